type t
val create : rows:int -> cols:int -> t
val get : t -> int -> int -> bool
val toggle : t -> int -> int -> unit
val alive : t -> int
