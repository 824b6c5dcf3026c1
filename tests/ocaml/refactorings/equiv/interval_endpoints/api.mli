type t
val make : int -> int -> t
val low : t -> int
val high : t -> int
val width : t -> int
val contains : t -> int -> bool
val shift : t -> int -> t
val hull : t -> t -> t
val intersect : t -> t -> t option
