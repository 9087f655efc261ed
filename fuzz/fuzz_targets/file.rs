#![no_main]

#[path = "../../core/tests/support/any_file.rs"]
mod any_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("dictrs-fuzz-{}.map", std::process::id()));
    let mut repaired = bytes.to_vec();
    any_file::repair_checksums(&mut repaired);
    any_file::check(bytes, &path);
    any_file::check(&repaired, &path);
    std::fs::remove_file(path).unwrap();
});
