#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dictrs::model::check_fixed_map(bytes));
