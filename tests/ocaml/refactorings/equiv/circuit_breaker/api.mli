exception Open
type t
val create : threshold:int -> cooldown:int -> t
val call : t -> now:int -> (unit -> int) -> int
val is_open : t -> now:int -> bool
