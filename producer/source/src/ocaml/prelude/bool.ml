type t = bool

external not : bool -> bool = "%boolnot"
external ( && ) : bool -> bool -> bool = "%sequand"
external ( || ) : bool -> bool -> bool = "%sequor"
external compare : bool -> bool -> int = "%compare"

let equal (a : bool) b = a = b
let to_int b = if b then 1 else 0
let to_float b = if b then 1. else 0.
let to_string b = string_of_bool b
