//! Writes the C headers: cbindgen's declarations inside the templates of this folder.
//!
//! cbindgen turns each `cfg` into an `#if`. unifdef then resolves those for one generation at a
//! time, and the text is tidied to read as if written by hand. A doc comment may hold two
//! directives: `@section Title` starts a section, and `@c code` stands for the field below it.

use crate::{DEFAULT, GENERATIONS, all_cfg_names, check_symbol};
use std::fs;
use std::path::Path;
use std::process::Command;

const LINE_LENGTH: usize = 110;

const VERSION_MACROS: &str = concat!(
    concat!("#define DICTRS_VERSION \"", env!("CARGO_PKG_VERSION"), "\"\n"),
    concat!("#define DICTRS_VERSION_MAJOR ", env!("CARGO_PKG_VERSION_MAJOR"), "\n"),
    concat!("#define DICTRS_VERSION_MINOR ", env!("CARGO_PKG_VERSION_MINOR"), "\n"),
    concat!("#define DICTRS_VERSION_PATCH ", env!("CARGO_PKG_VERSION_PATCH"), "\n"),
    "#define DICTRS_VERSION_NUMBER (DICTRS_VERSION_MAJOR * 10000 + DICTRS_VERSION_MINOR * 100 + DICTRS_VERSION_PATCH)",
);

/// The template declares these up front, because they point to one another.
const FORWARD_DECLARED: [&str; 3] = ["dict", "dictEntry", "dictType"];

pub fn write_all(out_dir: &Path) {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-changed=include/templates");
    // The folder outlives a build, and all headers in it are taken as current.
    for entry in fs::read_dir(out_dir).expect("a readable OUT_DIR").flatten() {
        if entry.path().extension().is_some_and(|extension| extension == "h") {
            fs::remove_file(entry.path()).expect("a writable OUT_DIR");
        }
    }
    let write = |name: &str, text: &str| fs::write(out_dir.join(name), text).expect("a writable OUT_DIR");

    write("all_generations.in", &fill("generation.h", &["src/layout/mod.rs", "src/ffi/dict/mod.rs"]));
    for (generation, parts) in GENERATIONS {
        let header = resolve(&out_dir.join("all_generations.in"), generation, parts);
        let header = header
            .replace("@CHECK@", &check_symbol(generation))
            .replace("@GENERATION@", &generation.to_uppercase());
        write(&format!("dict_{generation}.h"), &tidy(&spell_out_types(&header), parts));
    }
    write("dict.h", &dispatcher());
    let base = tidy(&fill("dictrs_base.h", &["src/status.rs", "src/ffi/setup.rs"]), &[]);
    write("dictrs_base.h", &base.replace("@VERSION@", VERSION_MACROS));
    write("dictrs.h", &tidy(&fill("dictrs.h", &["src/ffi/extras/mod.rs"]), &[]));
    write("dictrs_store.h", &tidy(&fill("dictrs_store.h", &["src/ffi/store/mod.rs"]), &[]));
    // This one stands without dict.h, so it has only the struct's tag.
    let look_ahead = tidy(&fill("dictrs_look_ahead.h", &["src/ffi/look_ahead.rs"]), &[]);
    write("dictrs_look_ahead.h", &look_ahead.replace(" dict *", " struct dict *"));
}

fn template(name: &str) -> String {
    fs::read_to_string(format!("include/templates/{name}.in")).expect("a template")
}

/// A template, with the declarations of these modules in the place of its marker.
fn fill(name: &str, sources: &[&str]) -> String {
    let mut config = cbindgen::Config::from_file("include/templates/cbindgen.toml").expect("the settings");
    config.defines.extend(all_cfg_names().map(|name| (name.to_owned(), format!("IF_{name}"))));
    let mut builder = cbindgen::Builder::new().with_config(config);
    for source in sources {
        builder = builder.with_src(source);
    }
    let mut declarations = Vec::new();
    builder.generate().expect("sources that cbindgen can read").write(&mut declarations);
    // cbindgen puts a conditional member's semicolon outside its #if, which ISO C forbids.
    let declarations = String::from_utf8_lossy(&declarations).replace("\n#endif\n    ;", ";\n#endif");
    template(name).replace("@DECLARATIONS@", &format!("\n{declarations}"))
}

/// Keeps only what one generation has.
fn resolve(file: &Path, generation: &str, parts: &[&str]) -> String {
    let mut unifdef = Command::new("unifdef");
    for name in all_cfg_names() {
        let is_set = name == generation || parts.contains(&name);
        unifdef.arg(format!("-{}IF_{name}", if is_set { 'D' } else { 'U' }));
    }
    let output = unifdef.args(["-t", "-x2"]).arg(file).output().expect("generating headers needs unifdef");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("UTF-8")
}

/// dict.h, which picks a generation's header by its define.
fn dispatcher() -> String {
    let names = GENERATIONS.iter().map(|(name, _)| *name).filter(|name| *name != DEFAULT);
    let tests: Vec<_> = names.clone().map(|name| format!("defined(DICT_{})", name.to_uppercase())).collect();
    let sum = tests.chunks(4).map(|tests| tests.join(" + ")).collect::<Vec<_>>().join(" + \\\n    ");
    let choices = names.zip(&tests).map(|(name, test)| format!("#elif {test}\n#include \"dict_{name}.h\"\n"));
    template("dict.h").replace("@SUM@", &sum).replace("@CHOICES@\n", &choices.collect::<String>())
}

/// Within one generation these types are plain ones. Their typedefs stay, for code that serves several.
fn spell_out_types(header: &str) -> String {
    let has = |typedef: &str| header.contains(&format!("typedef {typedef};"));
    let context = if has("void *dictrsContext") { "void *privdata" } else { "dict *d" };
    let hash = if has("uint64_t dictrsHashValue") { "uint64_t " } else { "unsigned int " };
    let length = if has("int dictrsKeyLength") { "int " } else { "size_t " };
    header
        .replace("dictrsContext context", context)
        .replace("dictrsHashValue ", hash)
        .replace("dictrsKeyLength ", length)
}

fn tidy(header: &str, parts: &[&str]) -> String {
    let mut paragraphs = Vec::new();
    for paragraph in header.split("\n\n").map(|text| text.trim_matches('\n')).filter(|text| !text.is_empty())
    {
        let is_entry = paragraph.ends_with("} dictEntry;") || paragraph.ends_with("} dictrsEntryValue;");
        if !(is_entry && parts.contains(&"opaque_entries")) {
            paragraphs.push(tidy_paragraph(paragraph));
        }
    }
    paragraphs.join("\n\n") + "\n"
}

fn tidy_paragraph(paragraph: &str) -> String {
    let mut text = paragraph.to_owned();
    for name in FORWARD_DECLARED {
        if let Some(body) = text.strip_suffix(&format!("}} {name};")) {
            text = body.replace("typedef struct ", "struct ") + "};";
        }
    }
    let (mut lines, mut comment) = (Vec::new(), None::<Vec<&str>>);
    let mut is_replaced = false;
    for line in text.lines() {
        match (line.trim_start(), &mut comment) {
            ("/**", None) => comment = Some(Vec::new()),
            ("*/", Some(sentences)) => {
                is_replaced = write_comment(sentences, &line[..line.len() - " */".len()], &mut lines);
                comment = None;
            }
            (sentence, Some(sentences)) => sentences.push(sentence.trim_start_matches('*').trim_start()),
            _ if is_replaced => is_replaced = false,
            _ => lines.push(wrap_arguments(&without_keywords(line))),
        }
    }
    lines.join("\n")
}

/// Returns whether the comment held C code to stand for the next line.
fn write_comment(sentences: &[&str], indent: &str, lines: &mut Vec<String>) -> bool {
    let (mut prose, mut code) = (Vec::new(), Vec::new());
    for sentence in sentences {
        if let Some(title) = sentence.strip_prefix("@section ") {
            lines.push(format!("/* ---- {title} ---- */\n"));
        } else if let Some(declaration) = sentence.strip_prefix("@c ") {
            code.push(format!("{indent}{declaration}"));
        } else {
            prose.push(*sentence);
        }
    }
    if !prose.is_empty() {
        lines.push(
            format!("{indent}/* {} */", prose.join(&format!("\n{indent} * "))).replace(" * \n", " *\n"),
        );
    }
    lines.extend_from_slice(&code);
    !code.is_empty()
}

/// Every struct, union and enum has a typedef, so only its definition needs the keyword.
fn without_keywords(line: &str) -> String {
    let is_forward_declaration =
        line.starts_with("typedef struct ") && !line.contains('*') || line == "struct dict;";
    if line.ends_with('{') || is_forward_declaration {
        return line.to_owned();
    }
    line.replace("struct dict", "dict").replace("union dict", "dict").replace("enum dict", "dict")
}

/// Breaks a long declaration between its own arguments, and lines them up.
fn wrap_arguments(line: &str) -> String {
    let Some(open) = line.find(")(").filter(|_| line.starts_with(' ')).map(|at| at + 1).or(line.find('('))
    else {
        return line.to_owned();
    };
    if line.len() <= LINE_LENGTH || !line.ends_with(");") {
        return line.to_owned();
    }
    let (mut wrapped, mut column) = (line[..=open].to_owned(), open + 1);
    let mut argument = String::new();
    for piece in line[open + 1..].split_inclusive(", ") {
        argument += piece;
        if argument.matches('(').count() > argument.matches(')').count() {
            continue;
        }
        if column + argument.len() > LINE_LENGTH && column > open + 1 {
            wrapped = format!("{}\n{:width$}", wrapped.trim_end(), "", width = open + 1);
            column = open + 1;
        }
        column += argument.len();
        wrapped += &std::mem::take(&mut argument);
    }
    wrapped
}
