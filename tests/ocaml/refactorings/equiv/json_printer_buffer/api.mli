type json = Null | Bool of bool | Int of int | Text of string | Pair of json * json | Field of string * json
val to_string : json -> string
