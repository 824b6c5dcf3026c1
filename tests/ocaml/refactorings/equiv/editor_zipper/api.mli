type t
val empty : t
val insert : char -> t -> t
val backspace : t -> t
val left : t -> t
val right : t -> t
val column : t -> int
val contents : t -> char list
