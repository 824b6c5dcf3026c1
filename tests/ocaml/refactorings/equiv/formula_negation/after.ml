type formula = Var of int | Const of bool | Not of formula | And of formula * formula | Or of formula * formula

let rec push positive = function
  | Var _ as f -> if positive then f else Not f
  | Const b -> Const (b = positive)
  | Not f -> push (not positive) f
  | And (a, b) when positive -> And (push true a, push true b)
  | And (a, b) -> Or (push false a, push false b)
  | Or (a, b) when positive -> Or (push true a, push true b)
  | Or (a, b) -> And (push false a, push false b)

let normalise f = push true f

let variables f =
  let rec collect f found =
    match f with
    | Var v -> v :: found
    | Const _ -> found
    | Not f -> collect f found
    | And (a, b) | Or (a, b) -> collect a (collect b found)
  in
  collect f []
