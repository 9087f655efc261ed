//! Checks the generation, compiles the `long double` helper and, on request, writes the headers.

use std::env;
use std::path::Path;

fn main() {
    let generations: Vec<_> = ["redis3", "redis62", "redis70"]
        .into_iter()
        .filter(|name| env::var_os(format!("CARGO_FEATURE_{}", name.to_uppercase())).is_some())
        .collect();
    if generations.len() > 1 {
        let chosen = generations.join(" and ");
        println!("cargo::error=one build serves one generation, but the features {chosen} are on");
        return;
    }
    // Relative to this file, because fuzz/ builds the same sources from its own directory.
    let helper = Path::new(file!()).with_file_name("src/long_double/long_double.c");
    println!("cargo::rerun-if-changed={}", helper.display());
    cc::Build::new().file(helper).std("c11").flag("-fvisibility=hidden").compile("long_double");

    #[cfg(feature = "generate-headers")]
    headers::write_all();
}

#[cfg(feature = "generate-headers")]
mod headers {
    use std::path::PathBuf;
    use std::{env, fs};

    /// Each header, and the modules that it declares.
    const HEADERS: [(&str, &[&str]); 4] = [
        ("dict.h", &["src/layout/mod.rs", "src/ffi/dict/mod.rs"]),
        ("dictrs.h", &["src/status.rs", "src/ffi/extras/mod.rs"]),
        ("dictrs_look_ahead.h", &["src/ffi/look_ahead.rs"]),
        ("dictrs_store.h", &["src/ffi/store/mod.rs"]),
    ];

    pub fn write_all() {
        println!("cargo::rerun-if-changed=src");
        println!("cargo::rerun-if-changed=include/templates");
        let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
        for (name, sources) in HEADERS {
            let template = fs::read_to_string(format!("include/templates/{name}.in")).expect("a template");
            let (before, after) = template.split_once("@DECLARATIONS@\n").expect("the template's marker");
            let mut config =
                cbindgen::Config::from_file("include/templates/cbindgen.toml").expect("the settings");
            config.header = Some(before.trim_end().into());
            if name == "dictrs_look_ahead.h" {
                // It stands without dict.h, so it has only the struct's tag.
                config.export.rename.insert("dict".into(), "struct dict".into());
            }
            config.trailer = Some(after.trim_end().into());
            let builder = sources
                .iter()
                .fold(cbindgen::Builder::new().with_config(config), |b, source| b.with_src(source));
            let mut header = Vec::new();
            builder.generate().expect("sources that cbindgen can read").write(&mut header);
            // cbindgen puts a conditional member's semicolon outside its #if, which ISO C forbids.
            let header = String::from_utf8_lossy(&header).replace("\n#endif\n  ;", ";\n#endif");
            fs::write(out_dir.join(name), header).expect("a writable OUT_DIR");
        }
    }
}
