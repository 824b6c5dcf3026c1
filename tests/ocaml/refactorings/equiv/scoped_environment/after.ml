type term = Lit of int | Name of string | Plus of term * term | Let of string * term * term | If_zero of term * term * term

exception Unbound of string

module Env = Map.Make (String)

let rec eval_in env = function
  | Lit n -> n
  | Name name -> (match Env.find_opt name env with Some v -> v | None -> raise (Unbound name))
  | Plus (a, b) ->
    let x = eval_in env a in
    x + eval_in env b
  | Let (name, bound, body) ->
    let value = eval_in env bound in
    eval_in (Env.add name value env) body
  | If_zero (test, yes, no) -> eval_in env (if eval_in env test = 0 then yes else no)

let eval term = eval_in Env.empty term
