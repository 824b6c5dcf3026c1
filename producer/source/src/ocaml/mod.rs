//! From OCaml modules to claims.
