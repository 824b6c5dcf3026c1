type formula = Var of int | Const of bool | Not of formula | And of formula * formula | Or of formula * formula
val normalise : formula -> formula
val variables : formula -> int list
