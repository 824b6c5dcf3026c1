//! Files as people save them. A string literal must hold the bytes that the compiler would give it.

use super::{outline_alone, read_alone};
use skolem_source::ocaml::typed::{Constant, ExprKind, ItemKind};

fn first_constant(file: &[u8]) -> Constant {
    let comparison = read_alone(file).unwrap();
    let ItemKind::Let(bindings) = &comparison.sides[0].items[0].kind else { panic!("no `let`") };
    let ExprKind::Constant(constant) = &bindings[0].value.kind else { panic!("no constant") };
    constant.clone()
}

#[test]
fn a_string_keeps_the_bytes_of_the_file() {
    for bytes in [
        &b"caf\xc3\xa9"[..],
        b"caf\xe9",
        b"\xc7\xd1\xb1\xdb",
        b"a\r\nb",
        b"a\rb",
        b"a\0b",
        b"\x85\xc3",
    ] {
        for (opening, closing) in [("\"", "\""), ("{|", "|}")] {
            let file =
                [b"(* \xff *)\r\nlet s = ", opening.as_bytes(), bytes, closing.as_bytes()].concat();
            assert_eq!(first_constant(&file), Constant::String(bytes.into()));
        }
    }
    assert_eq!(first_constant(b"let c = '\xe9'"), Constant::Char(0xe9));
    assert_eq!(first_constant(b"let c = '\r\n'"), Constant::Char(b'\n'));
}

#[test]
fn numbers_have_the_values_of_the_compiler() {
    for (literal, constant) in [
        ("4611686018427387903", Constant::Int(i64::MAX / 2)),
        ("-4611686018427387904", Constant::Int(i64::MIN / 2)),
        ("4611686018427387904", Constant::Int(i64::MIN / 2)),
        ("0x7FFF_FFFF_FFFF_FFFF", Constant::Int(-1)),
        ("-0b101", Constant::Int(-5)),
        ("- (0O17)", Constant::Int(-15)),
        ("010", Constant::Int(10)),
        ("0xFFFFFFFFl", Constant::Int32(-1)),
        ("-9223372036854775808L", Constant::Int64(i64::MIN)),
    ] {
        assert_eq!(first_constant(format!("let n = {literal}").as_bytes()), constant, "{literal}");
    }
}

#[test]
fn encodings_and_line_endings_change_neither_meaning_nor_places() {
    let text = "(* caf\u{e9} *)\nlet f x = x + 1\nlet o = (* \u{e9} *) object end\n";
    let expected = outline_alone(text);
    assert!(
        expected.contains("val f : int -> int") && expected.contains("an object at m.ml:3:17"),
        "{expected}"
    );
    for ending in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', ending);
        assert_eq!(outline_alone(text.chars().map(|c| c as u8).collect::<Vec<_>>()), expected);
        for text in [format!("\u{feff}{text}"), text] {
            assert_eq!(outline_alone(&text), expected);
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    outline_alone(text.encode_utf16().flat_map(unit).collect::<Vec<_>>()),
                    expected
                );
            }
        }
    }
}

#[test]
fn what_is_ambiguous_or_disguised_is_refused_with_its_place() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (file, message) in [
        (
            utf16("let s = \"caf\u{e9}\""),
            "m.ml:1:9: the bytes of this string depend on the encoding",
        ),
        (b"l\0\0\0e\0\0\0t\0\0\0".into(), "UTF-32"),
        (
            "let a = 1\n(* \u{202e} *)".into(),
            "m.ml:2:4: the character \\u{202e} makes text look other than it reads",
        ),
        ("let s = \"\u{2066}\"".into(), "m.ml:1:10: the character \\u{2066}"),
        ("let a =\u{a0}1".into(), "m.ml:1:8: the character `\u{a0}` (U+00A0)"),
        ("let s = \u{201c}a\u{201d}".into(), "(U+201C)"),
        ("let \u{430} = 1".into(), "(U+0430)"),
        (
            "let a = 1\n# 1 \"f\" let a = 2\n".into(),
            "m.ml:2:9: the compiler ignores the rest of this line",
        ),
    ] {
        let answer = outline_alone(file);
        assert!(answer.contains(message), "{answer}");
    }
}
