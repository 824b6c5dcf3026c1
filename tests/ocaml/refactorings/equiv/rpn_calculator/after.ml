type token = Num of int | Add | Sub | Mul | Div | Dup | Swap
type error = Underflow | Zero_divisor | Leftover of int

exception Stuck of error

let binary op = function
  | b :: a :: s -> op a b :: s
  | _ -> raise (Stuck Underflow)

let divide a b = if b = 0 then raise (Stuck Zero_divisor) else a / b

let step stack = function
  | Num n -> n :: stack
  | Add -> binary ( + ) stack
  | Sub -> binary ( - ) stack
  | Mul -> binary ( * ) stack
  | Div -> binary divide stack
  | Dup -> (match stack with a :: _ -> a :: stack | [] -> raise (Stuck Underflow))
  | Swap -> (match stack with b :: a :: s -> a :: b :: s | _ -> raise (Stuck Underflow))

let eval tokens =
  match List.fold_left step [] tokens with
  | [ v ] -> Ok v
  | [] -> Error Underflow
  | stack -> Error (Leftover (List.length stack))
  | exception Stuck why -> Error why
