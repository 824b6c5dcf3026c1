//! Skolem's own account of OCaml's standard library. It is trusted: `docs/ocaml-library.md` says
//! what is modelled, and the tests run every modelled function beside the real one.
//!
//! - Each top-level item starts in column 0, so that it can be read and typed on demand.
//! - A name that starts with `priv_` is hidden from users' files.
//! - A `val` is an unknown value, the same on both sides. A `%skolem.pure` external is one that
//!   has no effect and returns; a `%skolem.unsupported` one makes unknown the unit that reaches it.
//! - `[@@skolem.later]` marks a value that 4.13 lacks. Opening its module must not hide another.
//! - The definitions are written for provers: structural recursion, with as few accumulators,
//!   cells and exceptions as the order of callbacks allows.

/// Each module's name and text. `Stdlib` is open in the others, which have no circle among them.
pub(crate) const MODULES: &[(&str, &str)] = &[
    ("Arg", include_str!("arg.ml")),
    ("Array", include_str!("array.ml")),
    ("ArrayLabels", include_str!("array_labels.ml")),
    ("Atomic", include_str!("atomic.ml")),
    ("Bool", include_str!("bool.ml")),
    ("Buffer", include_str!("buffer.ml")),
    ("Bytes", include_str!("bytes.ml")),
    ("BytesLabels", include_str!("bytes_labels.ml")),
    ("Char", include_str!("char.ml")),
    ("Complex", include_str!("complex.ml")),
    ("Digest", include_str!("digest.ml")),
    ("Either", include_str!("either.ml")),
    ("Filename", include_str!("filename.ml")),
    ("Float", include_str!("float.ml")),
    ("Format", include_str!("format.ml")),
    ("Fun", include_str!("fun.ml")),
    ("Hashtbl", include_str!("hashtbl.ml")),
    ("Int", include_str!("int.ml")),
    ("Int32", include_str!("int32.ml")),
    ("Int64", include_str!("int64.ml")),
    ("Lazy", include_str!("lazy.ml")),
    ("Lexing", include_str!("lexing.ml")),
    ("List", include_str!("list.ml")),
    ("ListLabels", include_str!("list_labels.ml")),
    ("Map", include_str!("map.ml")),
    ("Nativeint", include_str!("nativeint.ml")),
    ("Option", include_str!("option.ml")),
    ("Printexc", include_str!("printexc.ml")),
    ("Printf", include_str!("printf.ml")),
    ("Queue", include_str!("queue.ml")),
    ("Random", include_str!("random.ml")),
    ("Result", include_str!("result.ml")),
    ("Scanf", include_str!("scanf.ml")),
    ("Seq", include_str!("seq.ml")),
    ("Set", include_str!("set.ml")),
    ("Stack", include_str!("stack.ml")),
    ("StdLabels", include_str!("std_labels.ml")),
    ("Stdlib", include_str!("stdlib.ml")),
    ("Stream", include_str!("stream.ml")),
    ("String", include_str!("string.ml")),
    ("StringLabels", include_str!("string_labels.ml")),
    ("Sys", include_str!("sys.ml")),
    ("Uchar", include_str!("uchar.ml")),
    ("Unit", include_str!("unit.ml")),
];
