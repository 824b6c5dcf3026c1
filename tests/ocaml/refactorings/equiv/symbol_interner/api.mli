val intern : string -> int
val lookup : string -> int option
val count : unit -> int
val reset : unit -> unit
