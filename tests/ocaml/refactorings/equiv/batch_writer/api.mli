type t
val create : size:int -> (int list -> unit) -> t
val write : t -> int -> unit
val flush : t -> unit
val pending : t -> int
