val get : unit -> int
val set : int -> unit
val atomically : (unit -> unit) -> bool
val commits : unit -> int
