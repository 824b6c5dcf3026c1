val fields : string -> string list
val count : string -> int
