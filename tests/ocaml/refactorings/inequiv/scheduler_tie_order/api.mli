type t
val create : unit -> t
val schedule : t -> at:int -> (unit -> unit) -> unit
val run_next : t -> int option
val size : t -> int
