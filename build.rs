//! Checks the generation, compiles the C helpers and, on request, writes the headers.

use std::env;
use std::path::{Path, PathBuf};

fn main() {
    let generations: Vec<_> = ["redis3", "redis62", "redis70", "pause16"]
        .into_iter()
        .filter(|name| env::var_os(format!("CARGO_FEATURE_{}", name.to_uppercase())).is_some())
        .collect();
    if generations.len() > 1 {
        let chosen = generations.join(" and ");
        println!("cargo::error=one build serves one generation, but the features {chosen} are on");
        return;
    }
    let system = env::var("CARGO_CFG_TARGET_OS").expect("Cargo sets it");
    if !["linux", "macos"].contains(&system.as_str()) {
        println!("cargo::error=dictrs builds for Linux and macOS only, not for {system}");
        return;
    }
    compile_helpers();

    #[cfg(feature = "generate-headers")]
    headers::write_all();
}

/// Compiles the C files to plain machine code, whatever `CFLAGS` asks for: Rust's linker cannot
/// read gcc's link-time objects. The `cc` crate puts `CFLAGS` last, so the commands are run here.
fn compile_helpers() {
    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    let mut build = cc::Build::new();
    for source in ["src/long_double/long_double.c", "src/memory/leak_checker.c"] {
        // Relative to this file, because fuzz/ builds the same sources from its own directory.
        let source = Path::new(file!()).with_file_name(source);
        let object = out_dir.join(source.with_extension("o").file_name().expect("a file"));
        println!("cargo::rerun-if-changed={}", source.display());
        let mut command = build.get_compiler().to_command();
        command.args(["-std=c11", "-fPIC", "-fno-lto", "-fvisibility=hidden", "-c"]);
        command.arg(&source).arg("-o").arg(&object);
        assert!(command.status().is_ok_and(|status| status.success()), "failed: {command:?}");
        build.object(object);
    }
    build.compile("helpers");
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
