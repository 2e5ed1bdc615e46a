//! Tables and sequences as people bring them, with no option on terms.

use std::io::Write;

use serde_json::{Value, json};

use crate::{egen, egen_with};

fn goal(table: &str, options: &[&str]) -> Value {
    egen_with(&[&["table", "-", "--json"], options].concat(), table).json()["goals"][0].take()
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(header.into(), |text: String, row| text + "\n" + &row)
}

#[test]
fn a_bare_table_gets_the_law_that_a_person_would_write() {
    let line = table("x,y", [1, 2, 7, 30, 12, 9].iter().map(|x| format!("{x},{}", 1234 * x + 5678)));
    let grades = table(
        "score,grade",
        [3, 49, 50, 52, 97, 31, 70, 18]
            .iter()
            .map(|score| format!("{score},{}", if *score < 50 { "fail" } else { "pass" })),
    );
    let degrees = "c,f\n-10,14.0\n0,32.0\n3,37.4\n11,51.8\n24,75.2\n36,96.8\n90,194.0";
    for (text, term) in [(&*line, "x * 1234 + 5678"), (&grades, "if(score < 50, \"fail\", \"pass\")")] {
        assert_eq!(goal(text, &[])["term"], term);
    }
    assert_eq!(goal(&format!("{degrees}\n1.5,?"), &[])["predictions"][0]["value"], "347/10");
    let names = "name,y\n\"Hart, Ines\",Ines\n\"Vale, Maximiliane\",Maximiliane\n\"Oz, Bo\",Bo\n\"Lindqvist, Tor\",Tor";
    assert_eq!(
        goal(&format!("{names}\n\"Ek, Anna-Karolina Sofia\",?"), &[])["predictions"][0]["value"],
        "Anna-Karolina Sofia"
    );
}

#[test]
fn a_minimal_term_stays_and_a_likelier_law_stands_beside_it() {
    let text = table("x,y", [1, 4, 10, 23, 57, 80].iter().map(|x| format!("{x},{}", x + 72)));
    let bare = goal(&text, &[]);
    assert_eq!(json!([bare["status"], bare["weight"]]), json!(["minimal", 5]));
    assert_eq!(
        json!([bare["alternatives"][0]["term"], bare["alternatives"][0]["misses"]]),
        json!(["x + 72", []])
    );
    assert_eq!(goal(&text, &["--widen", "always"])["term"], "x + 72");
    assert_eq!(goal(&text, &["--widen", "never"])["alternatives"], json!([]));
}

#[test]
fn a_slip_is_named_and_a_chance_fit_is_not_trusted() {
    let slipped = goal(
        &table("x,y", (1..=12).map(|x| format!("{x},{}", x * x + 2 + i32::from(x == 5)))),
        &["--timeout", "8"],
    );
    let near = slipped["alternatives"].as_array().unwrap().iter().find(|law| law["misses"] == json!([5]));
    assert_eq!(near.map(|law| &law["term"]), Some(&json!("x * x + 2")), "{slipped}");
    assert_eq!(goal("x,y\n3,1\n8,0\n14,1\n21,1", &[])["support"]["verdict"], "coincidence");
}

#[test]
fn sequences_have_fractions_letters_and_gaps() {
    for (terms, shown) in [
        ("1/2, 2/3, 3/4, 4/5", "5/6"),
        ("0.5, 2, 4.5, 8, 12.5", "18"),
        ("A C F J O", "U"),
        ("1 4 9 ? 25 36", "16"),
    ] {
        let out = egen(&["seq", terms]).out;
        assert!(out.split([' ', ',', '\n']).any(|word| word == shown), "{terms}: {out}");
    }
}

/// A workbook with one sheet of these rows, where text is in quotes.
fn workbook(rows: &[[&str; 2]]) -> Vec<u8> {
    let cell = |text: &str, place: String| match text.strip_prefix('"') {
        Some(text) => {
            format!("<c r='{place}' t='inlineStr'><is><t>{}</t></is></c>", text.trim_end_matches('"'))
        }
        None => format!("<c r='{place}'><v>{text}</v></c>"),
    };
    let row = |(cells, line): (&[&str; 2], usize)| {
        format!(
            "<row r='{line}'>{}{}</row>",
            cell(cells[0], format!("A{line}")),
            cell(cells[1], format!("B{line}"))
        )
    };
    let relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let parts = [
        (
            "_rels/.rels",
            format!(
                "<Relationships><Relationship Id='r0' Type='{relations}/officeDocument' Target='xl/workbook.xml'/></Relationships>"
            ),
        ),
        (
            "xl/workbook.xml",
            format!(
                "<workbook xmlns:r='{relations}'><sheets><sheet name='S' sheetId='1' r:id='r1'/></sheets></workbook>"
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!(
                "<Relationships><Relationship Id='r1' Type='{relations}/worksheet' Target='worksheets/s.xml'/></Relationships>"
            ),
        ),
        (
            "xl/worksheets/s.xml",
            format!(
                "<worksheet><sheetData>{}</sheetData></worksheet>",
                rows.iter().zip(1..).map(row).collect::<String>()
            ),
        ),
    ];
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.replace('\'', "\"").as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn each_form_of_a_table_gives_the_same_values() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"x,y\n1,2.5\n-7,40\n").unwrap();
    let packed = packed.finish().unwrap();
    let book = workbook(&[["\"x\"", "\"y\""], ["1", "2.5"], ["-7", "40"]]);
    let forms: [&[u8]; 7] = [
        br#"{"columns": ["x", "y"], "data": [{"x": 1, "y": 2.5}, {"x": -7, "y": 40}]}"#,
        br#"[{"x": 1, "y": 2.5}, {"y": 40, "x": -7}]"#,
        b"{\"x\": 1, \"y\": 2.5}\n{\"x\": -7, \"y\": 4e1}\n",
        br#"{"x": [1, -7], "y": [2.5, 40]}"#,
        br#"[["x", "y"], [1, 2.5], [-7, 40]]"#,
        &packed,
        &book,
    ];
    for form in forms {
        let ran = egen_with(&["eval", "x + y", "-"], form);
        assert_eq!(ran.out, "7/2\n33\n", "{}: {ran:?}", String::from_utf8_lossy(form));
    }
    egen_with(&["table", "-"], "{\"x\": 1, \"y\": 2}\n{\"x\": 3}\n").refused(":2");
    egen_with(&["table", "-"], &packed[..packed.len() - 9]).refused("gzip");
    egen_with(&["table", "-"], &book[..book.len() / 2]).refused("no readable .xlsx workbook");
    egen_with(&["table", "-"], workbook(&[["\"x\"", "\"y\""], ["1", "12345678901234567890"]]))
        .refused(":2: 1.2345678901234567e19 may have been rounded");
}
