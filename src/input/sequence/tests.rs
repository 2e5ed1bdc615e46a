use super::*;

fn all(text: &str) -> Result<Vec<Sequence>> {
    read(&Source::new("t", text)).map(|read| read.0)
}

fn one(text: &str) -> Sequence {
    text.parse().unwrap_or_else(|cause| panic!("{text:?}: {cause}"))
}

const SPELLINGS: &[&str] = &[
    "```csv\n\"-3\",\"0\",\"12\",\"1024\",\"20000\",\"\"\n```",
    "n;a\n0;-3\n1;0\n2;12\n3;1\u{a0}024\n4;20\u{a0}000",
    "-3 0 12 1024 20000",
    "-3,0,12,1024,20000",
    "-3, 0, 12, 1024, 20000, ...",
    "−3, 0, 12, 1024, 20000…",
    "-3 0 12 1024 20000...",
    "-3,0,12,1024,20000,?",
    "-3 0 12 1024 20000 ? ?",
    "[-3, 0, 12, 1024, 20000]",
    "{-3, 0, 12, 1024, 20000,}",
    "\"-3 0 12 1024 20000\"",
    "\"-3, 0, 12, 1024, 20000\"",
    "\"-3\",\"0\",\"12\",\"1,024.0\",\"20,000\"",
    "['-3', '0', '12', '1024', '20000']",
    "-3;0;12;1024;20000",
    "-3\t0\t12\t1024\t20000\t\t",
    "| -3 | 0 | 12 | 1024 | 20000 |\n|---|---|---|---|---|",
    "-3\n0\n12\n1024\n20000\n",
    "-3,\n0,\n\n12,\n1024,\n20000\n...\n",
    "-3\n0\n12\n1,024\n20,000\n",
    "-3\n0\n12\n1 024\n20 000\n",
    "Table 1: counts\nvalue\n-3\n0\n12\n1024\n20000",
    "-3, 0, 12,\n1024, 20000",
    "-3,0,12,\n1024,20000",
    "[\n  -3 0 12\n  1024 20000\n]",
    "-3, 0, 12, 1,024, 20,000",
    "-3 0 12 1,024 20,000",
    "-3, 0, 12, 1 024, 20 000",
    "-3 0 12 1\u{202f}024 20'000",
    "-3.0 0.0 0xC 0b10000000000 2e4",
    "# comment\n-3 0 12 1024 20000 # more",
    "0 -3\n1 0\n2 12\n3 1024\n4 20000\n",
    "n,a(n)\n0,-3\n1,0\n2,12\n3,1024\n4,20000\n5,?\n",
    "| n | a |\n|:--|--:|\n| 0 | -3 |\n| 1 | 0 |\n| 2 | 12 |\n| 3 | 1,024 |\n| 4 | 20,000 |\n",
];

#[test]
fn every_spelling_gives_the_same_sequence() {
    for text in SPELLINGS {
        assert_eq!(one(text), Sequence::new([-3, 0, 12, 1024, 20000]), "{text:?}");
    }
}

#[test]
fn commas_between_three_digit_terms_separate_them() {
    assert_eq!(one("1,100,200,300"), Sequence::new([1, 100, 200, 300]));
    assert_eq!(one("100, 200, 300"), Sequence::new([100, 200, 300]));
    assert_eq!(one("1,100\n2,200\n3,300"), Sequence::new([100, 200, 300]).offset(1));
    assert_eq!(one("100; 200,300,400").terms, Sequence::new([100, 200, 300, 400]).terms);
    assert_eq!(one("1 2 3 100 200"), Sequence::new([1, 2, 3, 100, 200]));
}

#[test]
fn a_gap_neither_joins_two_lines_nor_makes_padding_suspect() {
    let gaps = |text| all(text).unwrap().iter().map(|sequence| sequence.gaps.clone()).collect::<Vec<_>>();
    assert_eq!(gaps("1 2 3 4\n? 4 6 8"), [vec![], vec![0]]);
    assert_eq!(gaps("005 010 ? 020"), [[2]]);
}

#[test]
fn one_semicolon_marks_the_terms_to_explain() {
    for (text, split) in [("1 2 3; 5 8", 3), ("1, 2; 3, 5, 8", 2), ("; 1 2 3 5 8", 0), ("1;\n2\n3\n5\n8", 1)]
    {
        assert_eq!(one(text), Sequence { split: Some(split), ..Sequence::new([1, 2, 3, 5, 8]) }, "{text:?}");
    }
}

#[test]
fn a_b_file_gives_its_offset_and_its_large_terms() {
    let large = "123456789012345678901234567890123456789012345";
    let sequence = one(&format!("# A1 (b-file)\n\n-1 7\n0\t8\n1 {large}\n"));
    assert_eq!(sequence, Sequence::new([7.into(), 8.into(), large.parse::<BigInt>().unwrap()]).offset(-1));
}

#[test]
fn each_line_of_several_terms_is_a_sequence_with_a_name() {
    let named = |name: &str, terms: [i32; 3]| Sequence { name: Some(name.into()), ..Sequence::new(terms) };
    let sequences =
        all("# header\nA000027 ,1,2,3,\nA005843 ,0,2,4,\nodd numbers: 1 3 5\n\n[7, 8, 9],\n[4, 5, 6]\n");
    let expected = [
        named("A000027", [1, 2, 3]),
        named("A005843", [0, 2, 4]),
        named("odd numbers", [1, 3, 5]),
        named("line 6", [7, 8, 9]),
        named("line 7", [4, 5, 6]),
    ];
    assert_eq!(sequences.unwrap(), expected);
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_at_its_place() {
    for (text, message) in [
        ("", "t:1:1: there are no terms"),
        ("1 2 x 4", "t:1:5: \"x\" is not a number"),
        ("1, ..., 4", "t:1:4: \"...\" stands for missing terms"),
        ("1 2 ?? 8", "t:1:6: a ? stands for one whole term"),
        ("2 4 8? 16", "t:1:6: a ? stands for one whole term"),
        ("1,2,,4", "t:1:5: a term is missing"),
        ("1 2; 3 4; 5", "t:1:11: this follows a second semicolon"),
        ("1.000 2.000", "t:1:1: \"1.000\" may have grouped digits"),
        ("1,000,2,000", "t:1:3: this may be the end of a number"),
        ("1,100\n1,200\n1,300", "t:1:1: the commas may group digits"),
        ("0 1\n1 1\n3 2", "t:3:1: two columns are read as positions and terms, so this should be 2"),
        ("0 1\n1\n2 2\n3 3", "t:2:1: the other lines have a position and a term"),
        ("1\n2,5\n3\n4", "t:2:3: the other lines have one term each"),
        ("1\n2\nNA\n4", "t:3:1: \"NA\" is not a number"),
        ("1 2 3\n4\n5 6 7", "t:2:1: each line is read as a sequence"),
        ("a,b,c\n1,2,3\n4,5,6", "t:1:1: this is a table of 3 columns"),
        ("value\n\"\"\n2\n3", "t:2:1: \"\"\"\" is not a number"),
        ("value\n#DIV/0!\n2\n3", "t:2:1: \"#DIV/0!\" is not a number"),
        ("value\nNaN\n2\n3", "t:2:1: \"NaN\" is not a number"),
        ("inf, 3, 5, 8", "t:1:1: \"inf\" is not a number"),
        ("A1 ,x,2,3,", "t:1:5: \"x\" is not a number"),
        ("(5)\n2\n9", "t:1:2: \"5\" in brackets may be negative"),
        ("n,a\n1,\n2,\n3,", "t:2:1: the second column is empty"),
        ("1,500;2,500;3,500", "t:1:1: \"1,500\" may have grouped digits"),
        ("n\n1\n4\n9\n\n25\n36", "t:5:1: a term is missing on this line"),
        ("1,\n4,\n,\n16,", "t:3:1: a term is missing on this line"),
        ("1\n4\n--\n16", "t:3:1: a term is missing on this line"),
        ("| 1 |\n| 4 |\n|   |\n| 16 |", "t:3:1: a term is missing on this line"),
        ("1\n\n4\n\n\n\n16", "t:2:1: a term is missing on this line"),
        ("1, 2, 3,\n, 5, 6", "t:2:1: a term is missing here"),
        ("1, 2, 3,,\n5, 6", "t:1:9: a term is missing here"),
        ("1 2 ``` 4", "t:1:5: \"``\" is not a number"),
        ("7: 1 2 3", "t:1:4: a colon, an equals sign or a bracket"),
        ("[1] 1 4 9", "t:1:5: a colon, an equals sign or a bracket"),
        ("[[1, 2], [3, 4]]", "t:1:11: a colon, an equals sign or a bracket"),
        ("A1\t0\t1,2,3", "t:1:6: the line has both columns and a list"),
    ] {
        let error = all(text).expect_err(text).to_string();
        assert!(error.starts_with(message), "{text:?}: {error}");
    }
}

#[test]
fn whatever_could_have_been_a_term_is_noted_by_its_line() {
    for (text, terms, expected) in [
        ("O 1 4", &[1, 4][..], ":1: the first word is read as the name"),
        ("1 2 #3 4", &[1, 2], ":1: what follows the # is skipped"),
        ("1\n####\n9", &[1, 9], ":2: what follows the # is skipped"),
        (",4,9", &[4, 9], ":1: nothing stands before the first comma"),
        ("1,5 2,5", &[1, 5, 2, 5], ":1: each comma is read as the end of a term"),
        ("--\n4\n9", &[4, 9], ":1: this line is skipped as a rule"),
        ("n\n\n4\n9", &[4, 9], "line 2 has none either"),
        ("1\n\n4\n\n9", &[1, 4, 9], "every other line is empty"),
        ("0 5\n1 6\n7 ...", &[5, 6], ":3: this is read as a position without a term"),
        ("1, 2 000, 3", &[1, 2000, 3], ":1: digits grouped in threes"),
    ] {
        let (sequence, notes) = Sequence::parse_with_notes(text).unwrap();
        assert_eq!(sequence.terms, Sequence::new(terms.to_vec()).terms, "{text:?}");
        assert!(notes.iter().any(|note| note.contains(expected)), "{text:?}: {notes:?}");
    }
}

#[test]
fn plain_markup_needs_no_note() {
    for text in ["# Squares\n1\n4\n9\n\n", "A000290 ,1,4,9,", "a(n) = 1, 4, 9", "```\n0 1\n1 4\n2 9 ...\n```"]
    {
        let (sequence, notes) = Sequence::parse_with_notes(text).unwrap();
        assert_eq!((sequence.terms, notes), (Sequence::new([1, 4, 9]).terms, Vec::new()), "{text:?}");
    }
}

#[test]
fn mutated_input_never_panics_and_what_is_read_survives_printing() {
    let rounds = crate::input::fuzz_rounds(20_000);
    let alphabet: Vec<char> = "0019,,;;  \n\n\t|-.?…#[](){}\"'“”:=xeA_é−\u{202f}\u{a0}".chars().collect();
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..rounds {
        let mut text: Vec<char> = SPELLINGS[random.usize(..SPELLINGS.len())].chars().collect();
        for _ in 0..random.usize(1..8) {
            let at = random.usize(..=text.len());
            let end = (at + [0, 1, 9][random.usize(..3)]).min(text.len());
            text.splice(at..end, random.bool().then(|| alphabet[random.usize(..alphabet.len())]));
        }
        for sequence in all(&String::from_iter(text)).unwrap_or_default() {
            let printed: Vec<_> = sequence.terms.iter().map(BigInt::to_string).collect();
            assert_eq!(one(&printed.join(" ")).terms, sequence.terms);
        }
    }
}
