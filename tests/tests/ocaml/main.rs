//! The trusted translation of OCaml, against `ocamlc`.

mod attacks;
mod differential;
