type t
val create : unit -> t
val push : t -> int -> unit
val set : t -> int -> int -> unit
val length : t -> int
val to_array : t -> int array
