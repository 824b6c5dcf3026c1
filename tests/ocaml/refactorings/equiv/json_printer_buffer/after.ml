type json = Null | Bool of bool | Int of int | Text of string | Pair of json * json | Field of string * json

let add_quoted out s =
  Buffer.add_char out '"';
  Buffer.add_string out s;
  Buffer.add_char out '"'

let rec write out = function
  | Null -> Buffer.add_string out "null"
  | Bool b -> Buffer.add_string out (string_of_bool b)
  | Int n -> Buffer.add_string out (string_of_int n)
  | Text s -> add_quoted out s
  | Pair (a, b) ->
    Buffer.add_char out '[';
    write out a;
    Buffer.add_char out ',';
    write out b;
    Buffer.add_char out ']'
  | Field (name, v) ->
    Buffer.add_char out '{';
    add_quoted out name;
    Buffer.add_char out ':';
    write out v;
    Buffer.add_char out '}'

let to_string json =
  let out = Buffer.create 64 in
  write out json;
  Buffer.contents out
