type t
val create : (unit -> int) -> t
val start : t -> unit
val stop : t -> unit
val elapsed : t -> int
val laps : t -> int
