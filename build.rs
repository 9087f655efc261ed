//! Turns the chosen generation into `cfg` names, compiles the C helpers and, on request, writes
//! the headers.

use std::env;
use std::path::{Path, PathBuf};

#[cfg(feature = "generate-headers")]
#[path = "include/templates/generate.rs"]
mod headers;

/// Each generation, and the parts of dict.h that it has. All of these names are `cfg`s in
/// `src/layout` and `src/ffi`, and conditions in the header templates.
const GENERATIONS: &[(&str, &[&str])] = &[
    ("redis3", &["privdata", "six_callbacks"]),
    (DEFAULT, &["privdata", "six_callbacks", "bucket_callback"]),
    ("pause16", &["privdata", "six_callbacks", "bucket_callback"]),
    ("redis62", &["privdata", "bucket_callback"]),
    ("redis70", &["bucket_callback"]),
    ("redis72", &["opaque_entries"]),
    ("redis74", &["opaque_entries", "auto_shrink", "stored_keys", "pause15"]),
    ("redis745", &["opaque_entries", "auto_shrink", "stored_keys", "pause15"]),
    ("redis80", &["opaque_entries", "auto_shrink", "stored_keys", "pause15"]),
    ("redis82", &["opaque_entries", "auto_shrink", "stored_keys", "pause15", "links"]),
    ("redis84", &["opaque_entries", "auto_shrink", "stored_keys", "links"]),
    ("redis86", &["opaque_entries", "auto_shrink", "links"]),
    ("valkey80", &["opaque_entries", "auto_shrink"]),
];

/// The generation that no Cargo feature names: Redis 4.0 to 6.0.
const DEFAULT: &str = "redis4";

/// The function that only this generation's library has, and that its dict.h calls.
fn check_symbol(generation: &str) -> String {
    let name = if generation == DEFAULT { "redis4To60" } else { generation };
    format!("dictrsNeedsLibraryBuiltFor{}{}", name[..1].to_uppercase(), &name[1..])
}

fn all_cfg_names() -> impl Iterator<Item = &'static str> {
    GENERATIONS.iter().flat_map(|(name, parts)| parts.iter().chain([name]).copied())
}

/// fuzz/ builds the same sources and has no features, so it takes a variable instead.
fn is_chosen(generation: &str) -> bool {
    if env!("CARGO_PKG_NAME") == "dictrs-fuzz" {
        println!("cargo::rerun-if-env-changed=GENERATION");
        return env::var("GENERATION").is_ok_and(|chosen| chosen == generation);
    }
    env::var_os(format!("CARGO_FEATURE_{}", generation.to_uppercase())).is_some()
}

fn main() {
    let chosen: Vec<&str> =
        GENERATIONS.iter().map(|(name, _)| *name).filter(|name| is_chosen(name)).collect();
    if chosen.len() > 1 {
        let chosen = chosen.join(" and ");
        println!("cargo::error=one build serves one generation, but the features {chosen} are on");
        return;
    }
    let system = env::var("CARGO_CFG_TARGET_OS").expect("Cargo sets it");
    if !["linux", "macos"].contains(&system.as_str()) {
        println!("cargo::error=dictrs builds for Linux and macOS only, not for {system}");
        return;
    }
    set_cfg_names(chosen.first().unwrap_or(&DEFAULT));

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    compile_helpers(&out_dir);
    #[cfg(feature = "generate-headers")]
    headers::write_all(&out_dir);
}

fn set_cfg_names(generation: &str) {
    for name in all_cfg_names() {
        println!("cargo::rustc-check-cfg=cfg({name})");
    }
    println!("cargo::rustc-env=GENERATION_CHECK={}", check_symbol(generation));
    let (_, parts) = GENERATIONS.iter().find(|(name, _)| *name == generation).expect("a known generation");
    for name in parts.iter().chain([&generation]) {
        println!("cargo::rustc-cfg={name}");
    }
}

/// Compiles the C files to plain machine code, whatever `CFLAGS` asks for: Rust's linker cannot
/// read gcc's link-time objects. The `cc` crate puts `CFLAGS` last, so the commands are run here.
fn compile_helpers(out_dir: &Path) {
    let mut build = cc::Build::new();
    for source in ["src/long_double/long_double.c", "src/memory/leak_checker.c", "src/thread/storage.c"] {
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
