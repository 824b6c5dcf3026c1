(* Coefficients, lowest degree first. *)
let rec eval p x = match p with [] -> 0 | c :: rest -> c + (x * eval rest x)

let rec add p q =
  match p, q with
  | [], [] -> []
  | [], c :: q -> c :: add [] q
  | c :: p, [] -> c :: add p []
  | a :: p, b :: q -> (a + b) :: add p q

let rec scale k = function [] -> [] | c :: rest -> (k * c) :: scale k rest

let derive p =
  let rec go degree = function [] -> [] | c :: rest -> (degree * c) :: go (degree + 1) rest in
  match p with [] -> [] | _ :: rest -> go 1 rest
