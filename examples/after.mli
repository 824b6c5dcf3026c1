val record : int -> unit
val mean : unit -> int
