exception Exhausted
type t
val create : limit:int -> connect:(unit -> int) -> t
val with_connection : t -> (int -> int) -> int
val idle : t -> int
