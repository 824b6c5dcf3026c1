type t

val create : (unit -> t) [@skolem.effects "al r"]
val push : (t -> int -> unit) [@skolem.effects "rd r, wr r"]
val peek : (t -> int option) [@skolem.effects "rd r"]
val drop : (t -> unit) [@skolem.effects "rd r, wr r"]
