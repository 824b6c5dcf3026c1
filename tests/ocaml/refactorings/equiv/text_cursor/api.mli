type t
val of_string : string -> t
val peek : t -> char option
val advance : t -> unit
val accept : t -> char -> bool
val skip_spaces : t -> unit
val position : t -> int
