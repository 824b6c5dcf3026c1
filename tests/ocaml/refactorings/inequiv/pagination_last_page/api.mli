type page = { first : int; last : int; has_next : bool }
val page_count : total:int -> per_page:int -> int
val page : total:int -> per_page:int -> int -> page option
