val eval : int list -> int -> int
val add : int list -> int list -> int list
val scale : int -> int list -> int list
val derive : int list -> int list
