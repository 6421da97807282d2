use std::io::Write;

use super::*;

const FILE: &str = "time,node\n0,Zürich Flughafen\n60,Genève\n";
const READ: [&str; 2] = ["1970-01-01T00:00:00Z Zürich Flughafen", "1970-01-01T00:01:00Z Genève"];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn encodings_line_ends_and_compression_change_nothing() {
    let marked = format!("\u{feff}{FILE}");
    let files: [Vec<u8>; _] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        FILE.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(FILE).0.into(),
        FILE.replace('\n', "\r\n").into(),
        FILE.replace('\n', "\r").into(),
        [gzip(&FILE.as_bytes()[..13]), gzip(&FILE.as_bytes()[13..])].concat(),
        zstd::encode_all(FILE.as_bytes(), 1).unwrap(),
    ];
    for (case, file) in files.iter().enumerate() {
        assert_eq!(readings(file, "").unwrap(), READ, "case {case}");
    }
}

#[test]
fn a_given_code_page_beats_the_guess_but_not_unicode() {
    assert_eq!(readings(b"time,node\n0,\xe8\n", "--encoding cp1251").unwrap(), ["1970-01-01T00:00:00Z и"]);
    assert_eq!(readings(FILE, "--encoding cp1251").unwrap(), READ);
}

#[test]
fn damage_is_refused() {
    assert_refused(readings([FILE.as_bytes(), b"120,Gen\xe8ve\n"].concat(), ""), &["line 4", "UTF-8"]);
    assert_refused(readings([b"time,node\n0,\xe8", "èèè".as_bytes()].concat(), ""), &["line 2", "UTF-8"]);
    let long = FILE.repeat(100);
    for packed in [gzip(long.as_bytes()), zstd::encode_all(long.as_bytes(), 1).unwrap()] {
        assert_refused(readings(&packed[..packed.len() - 5], ""), &["cut short"]);
    }
    assert_refused(readings(b"BZh91AY", ""), &["unpack"]);
    assert_refused(readings(b"PAR1 and no more", ""), &["cannot read"]);
    assert_refused(readings(b"PK\x03\x04", ""), &["xlsx"]);
}

#[test]
fn a_line_end_cut_in_two_by_a_block_is_one_line_end() {
    for padding in 0..5 {
        let file = format!("time,node{}\r\n{}x,a\r\n", " ".repeat(padding), "0,a\r\n".repeat(60_000));
        assert_refused(readings(file, ""), &["line 60002,"]);
    }
}

#[test]
fn json_on_one_endless_line_is_read_in_pieces() {
    let file = format!("[{}]", vec![r#"{"time":0,"node":"é,>"}"#; 30_000].join(","));
    assert_eq!(readings(file, "").unwrap(), vec!["1970-01-01T00:00:00Z é,>"; 30_000]);
}

#[test]
fn a_glob_must_match_and_counts_each_file_once() {
    let folder = Folder::with([("a[1].csv", FILE), (".a.csv", FILE)]);
    std::os::unix::fs::symlink("a[1].csv", folder.0.path().join("latest.csv")).unwrap();
    assert_eq!(folder.readings("--input @a[1].csv @*.csv").unwrap(), READ);
    assert_refused(folder.readings("--input @*.tsv"), &["no file matches"]);
    assert_refused(folder.readings("--input @"), &["name the files"]);
}
