type token = Num of int | Add | Sub | Mul | Div | Dup | Swap
type error = Underflow | Zero_divisor | Leftover of int
val eval : token list -> (int, error) result
