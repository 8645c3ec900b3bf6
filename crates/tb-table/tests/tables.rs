//! The same table, however it was saved.

use tb_table::{Table, TableError, decode, quoted};

/// The numbers of each row that has any.
fn numbers(text: &str) -> Vec<Vec<f64>> {
    let table = Table::parse(text).unwrap();
    let of = |cells: &[String]| cells.iter().filter_map(|cell| table.number(cell)).collect::<Vec<_>>();
    table.rows().iter().map(|row| of(&row.cells)).filter(|row| !row.is_empty()).collect()
}

#[test]
fn separators_and_decimal_marks_do_not_change_the_numbers() {
    for text in [
        "a,b\n1.5,-2\n3,4.25e-3",
        "a, b\r1.5, -2\r3, 4.25e-3\r",
        "Title, with a comma\r\n;;\r\na;b;\r\n1,5;−2;\r\n\r\n3;4,25E-03;\r\n",
        "\"a\",\"b\"\n\"1,5\",\"-2\"\n\"3\",\"4,25e-3\"",
        "\tpad a\tpad b\npad 1\t1,5\t-2\npad 2\t3\t0,00425",
        "  1.5   -2\n\t3 \t 4.25D-3",
        "1,5 -2\n3 0,00425",
        "sep=|\n# 7, \"8\n1.5|-2\n3|.00425",
    ] {
        assert_eq!(numbers(text), [[1.5, -2.0], [3.0, 0.00425]], "{text:?}");
    }
}

#[test]
fn a_comma_before_three_digits_is_read_only_when_the_table_explains_it() {
    assert_eq!(numbers("1,234\t0,5"), [[1.234, 0.5]]);
    assert_eq!(numbers("1,234;7"), [[1.234, 7.0]]);
    assert_eq!(numbers("1,234\t2,000.5"), [[1234.0, 2000.5]]);
    for (text, cell) in [("1,234\t7", "1,234"), ("1,234;0.5", "1,234"), ("1.234;0,5", "1.234")] {
        let table = Table::parse(text).unwrap();
        assert_eq!(table.number(cell), None, "{text}");
        assert!(table.why_no_number(cell).contains("thousands"));
    }
    assert!(numbers("nan,inf,-inf,1e999,1.2.3,--1").is_empty());
}

#[test]
fn rows_know_their_lines_and_a_spreadsheets_error_is_no_comment() {
    let table = Table::parse("\n\n# note\n\"a\nb\",c\n\n\n#N/A,2\n,3,,").unwrap();
    let rows: Vec<_> = table.rows().iter().map(|row| (row.line, row.cells.join("|"))).collect();
    assert_eq!(rows, [(4, "a\nb|c".into()), (8, "#N/A|2".into()), (9, "|3".into())]);
    assert_eq!(table.comments()[0].cells, ["note"]);
    assert_eq!(Table::parse("1,2\n\"3,4\n5,6").unwrap_err(), TableError::OpenQuote { line: 2 });
}

#[test]
fn encodings_give_the_same_text_and_workbooks_are_refused() {
    let text = "C (µF)";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.as_bytes(), b"\xEF\xBB\xBFC (\xC2\xB5F)", b"C (\xB5F)", &little, &big] {
        assert_eq!(decode(bytes).unwrap(), text);
    }
    assert!(decode(b"PK\x03\x04rest").unwrap_err().to_string().contains("save the table as CSV"));
}

#[test]
fn quoted_text_is_short_and_cannot_steer_a_terminal() {
    assert_eq!(quoted("a\u{1b}[2J"), r#""a\u{1b}[2J""#);
    assert!(quoted(&"é".repeat(1000)).chars().count() < 70);
}
