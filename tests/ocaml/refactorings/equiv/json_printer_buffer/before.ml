type json = Null | Bool of bool | Int of int | Text of string | Pair of json * json | Field of string * json

let quote s = "\"" ^ s ^ "\""

let rec to_string = function
  | Null -> "null"
  | Bool true -> "true"
  | Bool false -> "false"
  | Int n -> string_of_int n
  | Text s -> quote s
  | Pair (a, b) -> "[" ^ to_string a ^ "," ^ to_string b ^ "]"
  | Field (name, v) -> "{" ^ quote name ^ ":" ^ to_string v ^ "}"
