use super::*;
use crate::input::mutated;
use crate::input::number::DecimalMark;

/// The table as `name: value value; ..`, or the first line of the error.
fn shown(text: &str, format: &Format) -> String {
    let column = |column: &Column| {
        format!(
            "{}: {}",
            column.name,
            column.values.iter().map(Value::to_string).collect::<Vec<_>>().join(" ")
        )
    };
    match Table::of(&Source::new("t", text), format) {
        Ok(table) => table.columns.iter().map(column).collect::<Vec<_>>().join("; "),
        Err(error) => error.to_string().lines().next().unwrap().into(),
    }
}

const SAVED: [&str; 19] = [
    "x,y\n1,-2\n3,4000",
    "x;y\r\n1;-2\r\n3;4 000\r\n",
    "x\ty\n1\t−2\n3\t4000\n\n\n",
    "x y\n1 -2\n3 4,000\n",
    "   x      y\n ---  -----\n   1     -2\n   3   4000\n",
    "| x | y |\n|--:|:-:|\n| 1 | -2 |\n| 3 | 4000 |\n",
    "## Results\n\nx | y\n- | -\n1 | -2\n3 | 4000\n",
    "\"x\", \"y\"\n\"1\", \"-2\"\n\"3\", \"4,000\"\n",
    "x,y,,\n,,,\n1,-2,,\n\n3,4000,,\n",
    "My table,\n\nx,y\n0x1,-0b10\n3.0,4e3\n",
    "Results, final\nx,y\n1,-2\n3,4000\n",
    "My table\nx y\n1 -2\n3 4000\n",
    "My table\nx, y\n1, -2\n3, 4000\n",
    "Export\nof\nsome\nday\n2024\nx,y\n1,-2\n3,4000\n",
    "sep=;\nx;y\n1,0;-2,0\n3,0;4.000,0\n",
    "1,-2\n3,4000\n",
    "# x y\n1 -2\n# a remark\n3 4000\n",
    ",x,y\n0,1,-2\n1,3,4000\n",
    "x,y\n1.000000000000000000e+00,-2.000\n3.000000000000000000e+00,4000.000\n",
];

#[test]
fn every_way_to_save_a_table_gives_the_same_columns() {
    for text in SAVED {
        assert_eq!(shown(text, &Format::default()), "x: 1 3; y: -2 4000", "{text:?}");
    }
}

#[test]
fn names_text_and_truth_values_are_kept() {
    let text = "unit price,größe,ok\n1,\" a,\"\"b\"\"\n\",TRUE\n2,\"\",false\n";
    assert_eq!(shown(text, &Format::default()), r#"unit price: 1 2; größe: " a,\"b\"\n" ""; ok: true false"#);
    assert_eq!(shown("full name  n\nAda King   8\n", &Format::default()), "full name: \"Ada King\"; n: 8");
    assert_eq!(shown("a,b\np q,r\ns t,u\n", &Format::default()), r#"a: "p q" "s t"; b: "r" "u""#);
}

#[test]
fn a_doubtful_cell_is_refused_with_its_place_and_cause() {
    for (text, expected) in [
        ("x,y\n1,2\n2,\n3,4\n", "t:3:3: column \"y\": the value is missing"),
        ("x,y\n1,2\n2\n3,4\n", "t:3:2: column \"y\": the value is missing"),
        ("x,y\nNA,NA\n1,2\n3,4\n", "t:2:1: column \"x\": the value is missing"),
        ("1\n1,2\n3,4\n", "t:1:2: column \"y\": the value is missing"),
        ("x,y\none,two\n1,2\n3,4\n", "t:2:1: column \"x\": \"one\" is not like"),
        ("x,y\n1,2\n2,1O\n", "t:3:3: column \"y\": \"1O\" is not like"),
        ("1O,2\n2,3\n3,4\n", "t:1:1: \"1O\" is no number"),
        ("x;y\n1;1.000\n2;12\n", "t:2:3: column \"y\": \"1.000\" may have grouped digits"),
        ("x,y\n1,2\n2,1,000\n3,4\n", "t:3:5: this row has 3 cells"),
        ("x,y\n1,\"2\n2,3\n", "t:2:3: this quote is never closed"),
        ("x,x\n1,2\n", "t:1:3: two columns are named"),
        ("x,y\n", "t:1:4: there are no rows"),
        ("\n\n", "t:1:1: there is no table"),
    ] {
        let message = shown(text, &Format::default());
        assert!(message.starts_with(expected), "{text:?}: {message}");
    }
}

#[test]
fn the_format_settles_what_cannot_be_detected() {
    let format = Format {
        header: Some(true),
        decimal: Some(DecimalMark::Comma),
        text: vec!["id".into()],
        ignore: vec!["remark".into()],
        ..Format::default()
    };
    assert_eq!(shown("id;2024;remark\n007;1.000;\n8;2;ok\n", &format), r#"id: "007" "8"; 2024: 1000 2"#);
}

#[test]
fn no_line_is_passed_over_without_a_note() {
    let table = Table::parse("Title\nx,y\n1,2\n# 3,4\n\n5,06\n").unwrap();
    assert_eq!(table.places.lines, [3, 6]);
    let notes = table.notes().join("\n");
    assert!(
        ["table:1: the text above", "table:4: this line", "leading zeros"]
            .iter()
            .all(|part| notes.contains(part))
    );
}

#[test]
fn a_row_that_only_looks_like_markdown_is_a_row() {
    for (text, expected) in [
        ("s,y\nab,2\n```,4\ncd,2\n", r#"s: "ab" "```" "cd"; y: 2 4 2"#),
        ("```csv\ns y\n```x 4\n```\n", r#"s: "```x"; y: 4"#),
        ("s|t\nab|ba\n-|-\n", r#"s: "ab" "-"; t: "ba" "-""#),
        ("s|t\n+|-\n---|+\n", r#"s: "+" "---"; t: "-" "+""#),
        ("s\tt\n#\t#\n", r##"s: "#"; t: "#""##),
    ] {
        assert_eq!(shown(text, &Format::default()), expected, "{text:?}");
    }
}

#[test]
fn whatever_could_have_been_data_is_noted_by_its_line() {
    for (text, expected) in [
        ("s,y\nab,2\n c ,3\n", "table:3: the blanks around a text cell"),
        ("s  y\nab\u{a0}  2\n", "table:2: the blanks around a text cell"),
        ("s|y\nab |2\n", "table:2: the blanks around a text cell"),
        ("# a,1\nb,2\nc,3\n", "table:1: this line is skipped as a comment"),
        ("s,y\n# a,1\nb,2\n# c,3\n", "quote its first cell (likewise line 4)"),
        ("x y\n1 2\n--- ---\n3 4\n", "table:3: this line is skipped as a rule"),
        ("s\tt\n---\t===\na\tb\n", "table:2: this line is skipped as a rule"),
        ("s,y\na,1\n```\n", "table:3: this line is skipped as a rule or a fence"),
        ("x,y\n1,2\n,\n3,4\n", "table:3: this row has no values"),
        ("x\n1\n\n3\n", "table:3: this row has no values"),
        ("s,y\n\"a,1\r\nb\",2\n", "table:2: a quoted cell goes on"),
        ("a,inf\nb,2\nc,3\n", "table:1: the first row is taken as the header"),
        ("1O,2O\n1,2\n", "table:1: the first row is taken as the header"),
        ("p q\na b,c\nd e,f\n", "the cells are split at ','"),
        ("y,s\n1,a\x1a", "table:2: the Ctrl-Z"),
    ] {
        let notes = Table::parse(text).unwrap().notes;
        assert!(notes.iter().any(|note| note.contains(expected)), "{text:?}: {notes:?}");
    }
}

#[test]
fn plain_markup_needs_no_note() {
    for text in [
        "```\n| s  | y |\n|----|--:|\n| ab | 2 |\n```\n",
        "+----+---+\n| s  | y |\n+----+---+\n| ab | 2 |\n+----+---+\n",
        "s    y\n---  ---\nab   2\n",
        "x, y\n1, 2\n\n3, 4\n,\n",
        "# x y\n1 2\n",
        "x\n1\n2\n\n",
    ] {
        assert_eq!(Table::parse(text).unwrap().notes, [""; 0], "{text:?}");
    }
}

#[test]
fn only_an_unnamed_first_column_is_an_index() {
    assert_eq!(shown("column1,y\n1,5\n2,7\n", &Format::default()), "column1: 1 2; y: 5 7");
}

#[test]
fn a_header_that_could_be_data_gets_a_note() {
    assert!(Table::parse("ab,ba\ncd,dc\n").unwrap().notes()[0].contains("--no-header"));
    assert!(Table::parse("s,n\ncd,2\n").unwrap().notes().is_empty());
}

#[test]
fn a_table_past_the_budget_is_refused_before_its_values_are_built() {
    let format = Format { memory: Some(100), ..Format::default() };
    assert!(shown("x,y\n1,2\n3,4\n", &format).contains("give more --memory"));
}

#[test]
fn damaged_tables_are_refused_or_stay_rectangular() {
    for text in mutated(&SAVED, 4000) {
        if let Ok(table) = Table::parse(&text) {
            assert!(
                table.columns.iter().all(|column| column.values.len() == table.places.lines.len()),
                "{text:?}"
            );
        }
    }
}
