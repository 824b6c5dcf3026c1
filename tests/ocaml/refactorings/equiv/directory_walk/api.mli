type entry = File of string * int | Dir of string * entry list
val total_size : entry -> int
val iter_files : (string -> unit) -> entry -> unit
val find_large : int -> entry -> string option
