use catbird_compiler::syntax::decode;

const CLEAN: &str = "\"café €\"\nsize.\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_common_way_of_saving_gives_the_same_text() {
    let marked = format!("\u{feff}{CLEAN}");
    let files = [
        CLEAN.as_bytes().to_vec(),
        marked.as_bytes().to_vec(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        b"\"caf\xe9 \x80\"\nsize.\n".to_vec(),
    ];
    for file in files {
        assert_eq!(decode(&file).unwrap(), CLEAN, "{file:?}");
    }
}

#[test]
fn mixed_encodings_are_refused_at_the_first_bad_character() {
    let error = decode(b"\"\xc3\xa9\"\r\n\"\xe9\"").unwrap_err();
    assert_eq!(
        error.diagnostic.message,
        "the file is in UTF-8, but this character is not"
    );
    assert_eq!(&error.text[..error.diagnostic.span.start], "\"é\"\n\"");
}

#[test]
fn binary_files_and_utf32_are_named() {
    let message = |bytes| decode(bytes).unwrap_err().diagnostic.message;
    assert!(message(b"\x7fELF\x02\x01\x01\0\0\0\0\0").contains("not text"));
    assert!(message(b"\xff\xfe\0\x001\0\0\0").contains("UTF-32"));
}
