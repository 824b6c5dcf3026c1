type source = string -> int option
val get : source -> string -> fallback:(unit -> int) -> int
val first_of : source list -> source
val scaled : int -> source -> source
