type term = Lit of int | Name of string | Plus of term * term | Let of string * term * term | If_zero of term * term * term
exception Unbound of string
val eval : term -> int
