//! A program for each value that the prelude models, made from the type of the real one.

mod calls;
mod signature;

use super::{Program, compiler};
use signature::Type;
use std::collections::BTreeSet;
use std::path::Path;

/// Put before the programs for `ocamlc` only.
pub const LATER_ADDITIONS: &str = include_str!("later.ml");

const MAP: &str = "module IntMap = Map.Make (Int)\n";
const SET: &str = "module IntSet = Set.Make (Int)\n";

/// Statements for the values that arguments of the right type do not test.
const WRITTEN: &[(&[&str], &str)] = &[
    (
        &[
            "BytesLabels.unsafe_blit",
            "BytesLabels.unsafe_blit_string",
            "BytesLabels.unsafe_fill",
            "StringLabels.unsafe_blit",
        ],
        r#"let b = Bytes.of_string "abcdef" in
           BytesLabels.unsafe_blit ~src:b ~src_pos:0 ~dst:b ~dst_pos:1 ~len:3; print_bytes b;
           BytesLabels.unsafe_blit_string ~src:"uvwxyz" ~src_pos:1 ~dst:b ~dst_pos:3 ~len:2; print_bytes b;
           StringLabels.unsafe_blit ~src:"012345" ~src_pos:3 ~dst:b ~dst_pos:0 ~len:1; print_bytes b;
           BytesLabels.unsafe_fill b ~pos:1 ~len:2 '.'; print_bytes b"#,
    ),
    (
        &["List.take", "List.drop"],
        "for n = 0 to 3 do each int (List.take n [5; 6]); each int (List.drop n [5; 6]) done",
    ),
    (
        &["Array.unsafe_get", "Array.unsafe_set"],
        "let a = [|1; 2|] in Array.unsafe_set a 1 7; int (Array.unsafe_get a 0); int (Array.unsafe_get a 1)",
    ),
    (
        &["Bytes.unsafe_get", "Bytes.unsafe_set"],
        "let b = Bytes.make 2 'a' in Bytes.unsafe_set b 1 'z'; print_bytes b; print_char (Bytes.unsafe_get b 1)",
    ),
    (
        &[
            "Bytes.unsafe_blit",
            "Bytes.unsafe_blit_string",
            "Bytes.unsafe_fill",
            "Bytes.unsafe_of_string",
            "Bytes.unsafe_to_string",
            "String.unsafe_blit",
            "String.unsafe_set",
        ],
        r#"let b = Bytes.unsafe_of_string (String.make 6 'a') in Bytes.unsafe_fill b 1 2 'f'; Bytes.unsafe_blit b 1 b 2 2;
           Bytes.unsafe_blit_string "xyz" 1 b 4 1; String.unsafe_blit "xyz" 2 b 5 1; String.unsafe_set b 0 's'; p (Bytes.unsafe_to_string b)"#,
    ),
    (
        &["String.unsafe_get", "Char.unsafe_chr"],
        "print_char (String.unsafe_get \"ab\" 1); print_char (Char.unsafe_chr 200)",
    ),
    (
        &[
            "Stdlib.( lsl )",
            "Stdlib.( lsr )",
            "Stdlib.( asr )",
            "Int.shift_left",
            "Int.shift_right",
            "Int.shift_right_logical",
        ],
        "each (fun n -> each (fun by -> each int [n lsl by; n lsr by; n asr by; Int.shift_left n by; Int.shift_right n by; \
         Int.shift_right_logical n by]) [0; 1; 5]) [0; 13; 100; -1; -77]",
    ),
    (
        &["Stdlib.int_of_string", "Stdlib.int_of_string_opt", "Stdlib.string_of_int"],
        r#"each (fun s -> (try p (string_of_int (int_of_string s)) with e -> failed e); p (if int_of_string_opt s = None then "N" else "S"))
           [""; "-"; "+"; "+1"; "-0"; "007"; "1_0_"; "_1"; "-_1"; "--1"; " 1"; "1 "; "1a"; "/"; ":"; "4611686018427387903"; "4611686018427387904";
            "-4611686018427387904"; "-4611686018427387905"; "46116860184273879030"; "99999999999999999999"]"#,
    ),
    (
        &["Stdlib.bool_of_string", "Stdlib.bool_of_string_opt"],
        r#"each (fun s -> (try p (string_of_bool (bool_of_string s)) with e -> failed e); p (if bool_of_string_opt s = None then "N" else "S")) ["true"; "false"; "True"; ""]"#,
    ),
    (
        &["Printf.printf", "Printf.sprintf", "Printf.bprintf", "Printf.ksprintf", "Printf.kprintf"],
        r#"let later = Printf.printf "a%db%s%!" (p "1"; -4) in p "2"; later "x"; later "y"; Printf.printf "plain";
           p (Printf.sprintf "%i%%%c%b" 12 'c' false); let b = Buffer.create 1 in Printf.bprintf b "%s-%d" "s" 3; p (Buffer.contents b);
           int (Printf.ksprintf String.length "%d," 100); Printf.kprintf p "%s" "k""#,
    ),
];

/// Thin definitions over floats, channels and standard error, which no run of the machine shows.
const NOT_RUNNABLE: &[&str] = &[
    "Bool.to_float",
    "Buffer.output_buffer",
    "Int.of_float",
    "Int.to_float",
    "Printf.eprintf",
    "Stdlib.prerr_bytes",
    "Stdlib.prerr_char",
    "Stdlib.prerr_endline",
    "Stdlib.prerr_float",
    "Stdlib.prerr_int",
    "Stdlib.prerr_newline",
    "Stdlib.prerr_string",
    "Stdlib.print_float",
];

/// A value that a file of the prelude names.
pub struct Entry {
    pub name: String,
    /// It has a definition, or is a primitive with a meaning.
    pub modelled: bool,
}

/// The values that are declared by the lines of `text` that have this indentation.
pub fn entries(text: &str, indentation: &str) -> Vec<Entry> {
    let entry = |line: &str| {
        let (keyword, rest) = line.strip_prefix(indentation)?.split_once(' ')?;
        let rest = rest.strip_prefix("rec ").unwrap_or(rest);
        let end = if rest.starts_with("( ") { rest.find(" )")? + 2 } else { rest.find(' ')? };
        let declared =
            ["\"%skolem.pure\"", "\"%skolem.unsupported\""].iter().any(|mark| line.ends_with(mark));
        let modelled = keyword != "val" && !declared;
        let named = ["let", "external", "val"].contains(&keyword) && !rest.starts_with("priv_");
        named.then(|| Entry { name: rest[..end].into(), modelled })
    };
    text.lines().filter_map(entry).collect()
}

/// The name and text of each module of the prelude.
pub fn modules() -> Result<Vec<(String, String)>, String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../producer/source/src/ocaml/prelude");
    let mut modules = Vec::new();
    for file in folder.read_dir().map_err(|error| error.to_string())?.flatten() {
        if let Some(stem) = file.file_name().to_string_lossy().strip_suffix(".ml") {
            let name = stem.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
            modules.push((
                name,
                std::fs::read_to_string(file.path()).map_err(|error| error.to_string())?,
            ));
        }
    }
    modules.sort();
    Ok(modules)
}

/// The path of every modelled value.
fn modelled() -> Result<BTreeSet<String>, String> {
    let mut paths = BTreeSet::new();
    for (module, text) in modules()? {
        let (module, indentation) = match module.as_str() {
            "Map" | "Set" => (format!("Int{module}"), "  "),
            _ => (module, ""),
        };
        let defined = entries(&text, indentation).into_iter().filter(|entry| entry.modelled);
        paths.extend(defined.map(|entry| format!("{module}.{}", entry.name)));
    }
    // A labelled function is modelled if the one that it stands for is.
    let modelled = |path: &&String| paths.contains(&path.replace("Labels.", "."));
    Ok(paths.iter().filter(modelled).cloned().collect())
}

/// Programs that call every modelled value `rounds` times. It is an error if one is left out.
pub fn programs(seed: usize, rounds: usize) -> Result<Vec<Program>, String> {
    let (mut paths, mut programs) = (modelled()?, Vec::new());
    let mut add = |name: &str, text: &str| {
        let modules = [("IntMap", MAP), ("IntSet", SET)]
            .map(|(name, module)| if text.contains(name) { module } else { "" });
        let marked = calls::with_header(seed + 1000 * programs.len(), &(modules.concat() + text));
        // Only these need 63 bits, and the others are to be tested as they are mostly used.
        let wrap = text.contains(" lsr ");
        programs.push(Program { name: name.into(), marked, wrap });
    };
    for path in WRITTEN.iter().flat_map(|written| written.0).chain(NOT_RUNNABLE) {
        paths.take(*path).ok_or(format!("{path} is listed, but is not modelled"))?;
    }
    WRITTEN
        .iter()
        .for_each(|(names, statement)| add(&names.join(", "), &format!("let () = {statement}\n")));
    let aliases: String =
        paths.iter().enumerate().map(|(i, path)| format!("let v{i} = {path}\n")).collect();
    let interface = compiler::interface(&format!("{LATER_ADDITIONS}{MAP}{SET}{aliases}"))?;
    let types = interface.split("\nval ").skip(1).filter_map(|line| line.split_once(" :"));
    let types: Vec<_> = types.map(|(_, ty)| Type::parse(ty)).collect();
    if types.len() != paths.len() {
        return Err(format!("{} types were read for {} values", types.len(), paths.len()));
    }
    for (path, ty) in paths.iter().zip(&types) {
        add(path, &calls::program(path, ty, rounds).ok_or(format!("nothing tests {path}"))?);
    }
    Ok(programs)
}
