//! The trusted translation of OCaml, against `ocamlc`.

mod differential;
