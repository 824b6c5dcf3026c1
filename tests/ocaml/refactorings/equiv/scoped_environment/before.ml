type term = Lit of int | Name of string | Plus of term * term | Let of string * term * term | If_zero of term * term * term

exception Unbound of string

let rec lookup name = function
  | [] -> raise (Unbound name)
  | (bound, value) :: outer -> if bound = name then value else lookup name outer

let rec eval_in env = function
  | Lit n -> n
  | Name name -> lookup name env
  | Plus (a, b) ->
    let x = eval_in env a in
    let y = eval_in env b in
    x + y
  | Let (name, bound, body) -> eval_in ((name, eval_in env bound) :: env) body
  | If_zero (test, yes, no) -> if eval_in env test = 0 then eval_in env yes else eval_in env no

let eval term = eval_in [] term
