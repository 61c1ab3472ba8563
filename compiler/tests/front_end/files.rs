//! Files as editors save them, and names as people choose them.

use crate::support::{messages, output};

const PROGRAM: &str =
    "// Grüße\ngröße : String =\n  \"é😀\";\nmain : Int =\n  case print größe { _ => 1 / 0 }\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn utf32(text: &str, bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    text.chars().map(u32::from).flat_map(bytes).collect()
}

#[test]
fn every_way_to_save_a_file_gives_the_same_output_and_positions() {
    let marked = format!("\u{FEFF}{}", PROGRAM.replace('\n', "\r\n"));
    let mut variants: Vec<Vec<u8>> = vec![
        PROGRAM.replace('\n', "\r").into(),
        PROGRAM.replace("  ", "\t\t").into(),
        PROGRAM.replace('\n', "  \n").into(),
        PROGRAM.trim_end().into(),
        format!("{PROGRAM}\u{1A}").into(),
    ];
    for text in [PROGRAM, &marked] {
        variants.extend([
            text.into(),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
        ]);
        variants.extend([utf32(text, u32::to_le_bytes), utf32(text, u32::to_be_bytes)]);
    }
    for bytes in variants {
        assert_eq!(output(&bytes), "é😀5:29: division by zero", "{bytes:?}");
    }
}

#[test]
fn a_legacy_code_page_is_named() {
    let text = messages(b"main : String =\n  \"caf\xE9\"");
    assert!(text.contains("byte 0xE9 is not UTF-8") && text.contains("legacy code page"), "{text}");
    assert!(text.contains("main.rl:2:7") && text.contains("save the file as UTF-8"), "{text}");
}

#[test]
fn damaged_utf16_is_named() {
    let mut bytes = utf16("\u{FEFF}main : Int = 1", u16::to_le_bytes);
    bytes.pop();
    assert!(messages(bytes).contains("begins as UTF-16, but is damaged"));
}

#[test]
fn typographic_characters_are_fine_in_strings_and_comments() {
    assert_eq!(output("// it’s\u{A0}fine\nmain : Unit = print \"“a\u{A0}b”\""), "“a\u{A0}b”");
}

#[test]
fn any_valid_name_works_in_every_role() {
    let rust = "fn match self super crate type impl loop move mut async await dyn return \
        true false struct use";
    let ours = "machine value code label start held print ref not forall client server \
        _dereference _assign";
    for name in
        rust.split(' ').chain(ours.split(' ')).chain(["x'", "__", "größe", "名前", "ǆ", "e\u{301}"])
    {
        let source = format!(
            r"{name} : Int -> Int = \{name} @ server. case ({name}, 1) {{ ({name}, _) => {name} + 1 }};
              main : Int = let {{ {name} : Int = {name} 1 }} {name} end"
        );
        assert_eq!(output(source), "2", "{name}");
    }
    for name in ["Self", "Some", "Value", "Prelude", "Bool", "Nil", "Page", "Größe", "T'"] {
        assert_eq!(
            output(format!("data {name} = {name} Int; main : {name} = {name} 1")),
            format!("{name} 1")
        );
    }
}
