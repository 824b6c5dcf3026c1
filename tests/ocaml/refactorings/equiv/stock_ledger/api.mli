exception Short of int
val receive : string -> int -> unit
val ship : string -> int -> unit
val on_hand : string -> int
val move : src:string -> dst:string -> int -> bool
