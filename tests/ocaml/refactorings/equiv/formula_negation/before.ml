type formula = Var of int | Const of bool | Not of formula | And of formula * formula | Or of formula * formula

let rec normalise = function
  | Var v -> Var v
  | Const b -> Const b
  | Not f -> negate f
  | And (a, b) -> And (normalise a, normalise b)
  | Or (a, b) -> Or (normalise a, normalise b)

and negate = function
  | Var v -> Not (Var v)
  | Const b -> Const (not b)
  | Not f -> normalise f
  | And (a, b) -> Or (negate a, negate b)
  | Or (a, b) -> And (negate a, negate b)

let rec variables = function
  | Var v -> [ v ]
  | Const _ -> []
  | Not f -> variables f
  | And (a, b) | Or (a, b) -> variables a @ variables b
