type t
val create : base:int -> cap:int -> t
val next_delay : t -> int
val reset : t -> unit
val attempts : t -> int
