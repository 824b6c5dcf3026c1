type t
val empty : t
val add : t -> sku:int -> cents:int -> t
val remove_last : t -> t
val total : t -> int
val size : t -> int
val skus : t -> int list
