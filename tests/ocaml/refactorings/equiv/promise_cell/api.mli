type 'a t
val create : unit -> 'a t
val resolve : 'a t -> 'a -> unit
val peek : 'a t -> 'a option
val on_resolve : 'a t -> ('a -> unit) -> unit
