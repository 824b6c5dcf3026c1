type t
val of_cents : int -> t
val add : t -> t -> t
val negate : t -> t
val dollars : t -> int
val cents : t -> int
val compare : t -> t -> int
