type token = Num of int | Add | Sub | Mul | Div | Dup | Swap
type error = Underflow | Zero_divisor | Leftover of int

let rec run stack tokens =
  match tokens, stack with
  | [], [ v ] -> Ok v
  | [], [] -> Error Underflow
  | [], _ -> Error (Leftover (List.length stack))
  | Num n :: rest, _ -> run (n :: stack) rest
  | Add :: rest, b :: a :: s -> run (a + b :: s) rest
  | Sub :: rest, b :: a :: s -> run (a - b :: s) rest
  | Mul :: rest, b :: a :: s -> run (a * b :: s) rest
  | Div :: _, 0 :: _ :: _ -> Error Zero_divisor
  | Div :: rest, b :: a :: s -> run (a / b :: s) rest
  | Dup :: rest, a :: s -> run (a :: a :: s) rest
  | Swap :: rest, b :: a :: s -> run (a :: b :: s) rest
  | _ -> Error Underflow

let eval tokens = run [] tokens
