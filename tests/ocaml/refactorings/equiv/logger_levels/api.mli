type level = Debug | Info | Warning | Fatal
val set_level : level -> unit
val set_sink : (string -> unit) -> unit
val log : level -> (unit -> string) -> unit
val dropped : unit -> int
