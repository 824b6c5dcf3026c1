(* A map is its bindings in rising order of key. That is exact only when comparing keys has no effect
   and is a total order, which [priv_order] insists on. The shape of OCaml's tree is not modelled, so
   all that calls back in an order that depends on it is unsupported. *)

module type OrderedType = sig
  type t

  val compare : t -> t -> int
end

module type S = sig
  type key
  type 'a t
  val empty : 'a t
  val is_empty : 'a t -> bool
  val mem : key -> 'a t -> bool
  val add : key -> 'a -> 'a t -> 'a t
  val update : key -> ('a option -> 'a option) -> 'a t -> 'a t
  val singleton : key -> 'a -> 'a t
  val remove : key -> 'a t -> 'a t
  val merge : (key -> 'a option -> 'b option -> 'c option) -> 'a t -> 'b t -> 'c t
  val union : (key -> 'a -> 'a -> 'a option) -> 'a t -> 'a t -> 'a t
  val compare : ('a -> 'a -> int) -> 'a t -> 'a t -> int
  val equal : ('a -> 'a -> bool) -> 'a t -> 'a t -> bool
  val iter : (key -> 'a -> unit) -> 'a t -> unit
  val fold : (key -> 'a -> 'b -> 'b) -> 'a t -> 'b -> 'b
  val for_all : (key -> 'a -> bool) -> 'a t -> bool
  val exists : (key -> 'a -> bool) -> 'a t -> bool
  val filter : (key -> 'a -> bool) -> 'a t -> 'a t
  val filter_map : (key -> 'a -> 'b option) -> 'a t -> 'b t
  val partition : (key -> 'a -> bool) -> 'a t -> 'a t * 'a t
  val cardinal : 'a t -> int
  val bindings : 'a t -> (key * 'a) list
  val min_binding : 'a t -> key * 'a
  val min_binding_opt : 'a t -> (key * 'a) option
  val max_binding : 'a t -> key * 'a
  val max_binding_opt : 'a t -> (key * 'a) option
  val choose : 'a t -> key * 'a
  val choose_opt : 'a t -> (key * 'a) option
  val split : key -> 'a t -> 'a t * 'a option * 'a t
  val find : key -> 'a t -> 'a
  val find_opt : key -> 'a t -> 'a option
  val find_first : (key -> bool) -> 'a t -> key * 'a
  val find_first_opt : (key -> bool) -> 'a t -> (key * 'a) option
  val find_last : (key -> bool) -> 'a t -> key * 'a
  val find_last_opt : (key -> bool) -> 'a t -> (key * 'a) option
  val map : ('a -> 'b) -> 'a t -> 'b t
  val mapi : (key -> 'a -> 'b) -> 'a t -> 'b t
  val to_seq : 'a t -> (key * 'a) Seq.t
  val to_rev_seq : 'a t -> (key * 'a) Seq.t
  val to_seq_from : key -> 'a t -> (key * 'a) Seq.t
  val add_seq : (key * 'a) Seq.t -> 'a t -> 'a t
  val of_seq : (key * 'a) Seq.t -> 'a t
end

module Make (Key : OrderedType) = struct
  let priv_argument = Key.compare
  type key = Key.t
  type 'a t = { priv_bindings : (key * 'a) list } [@@skolem.hidden]

  let priv_compare (a : key) b = priv_order Key.compare a b

  let rec priv_lookup key = function
    | [] -> None
    | (k, value) :: rest -> if priv_compare k key = 0 then Some value else priv_lookup key rest

  let rec priv_insert key value bindings =
    match bindings with
    | [] -> [ (key, value) ]
    | (k, v) :: rest ->
        let sign = priv_compare key k in
        if sign < 0 then (key, value) :: bindings
        else if sign = 0 then (key, value) :: rest
        else (k, v) :: priv_insert key value rest

  let rec priv_without key = function
    | [] -> []
    | (k, value) :: rest -> if priv_compare k key = 0 then rest else (k, value) :: priv_without key rest

  let empty = { priv_bindings = [] }
  let is_empty map = List.is_empty map.priv_bindings
  let bindings map = map.priv_bindings
  let to_list map = map.priv_bindings [@@skolem.later]
  let cardinal map = List.length map.priv_bindings
  let singleton key value = { priv_bindings = [ (key, value) ] }
  let find_opt key map = priv_lookup key map.priv_bindings
  let find key map = priv_or_not_found (find_opt key map)
  let mem key map = Option.is_some (find_opt key map)
  let add key value map = { priv_bindings = priv_insert key value map.priv_bindings }
  let remove key map = { priv_bindings = priv_without key map.priv_bindings }

  let update key change map =
    match change (find_opt key map) with Some value -> add key value map | None -> remove key map

  let add_to_list key x map =
    add key (match find_opt key map with Some xs -> x :: xs | None -> [ x ]) map
  [@@skolem.later]

  let iter f map = List.iter (fun (key, value) -> f key value) map.priv_bindings
  let fold f map state = List.fold_left (fun state (key, value) -> f key value state) state map.priv_bindings
  let filter keep map = { priv_bindings = List.filter (fun (key, value) -> keep key value) map.priv_bindings }

  let filter_map f map =
    let step (key, value) = match f key value with Some y -> Some (key, y) | None -> None in
    { priv_bindings = List.filter_map step map.priv_bindings }

  let partition test map =
    let yes, no = List.partition (fun (key, value) -> test key value) map.priv_bindings in
    ({ priv_bindings = yes }, { priv_bindings = no })

  let min_binding_opt map = List.priv_at map.priv_bindings 0
  let max_binding_opt map = List.priv_at (List.rev map.priv_bindings) 0
  let min_binding map = priv_or_not_found (min_binding_opt map)
  let max_binding map = priv_or_not_found (max_binding_opt map)
  let choose_opt map = min_binding_opt map
  let choose map = min_binding map

  let split key map =
    ( filter (fun k _ -> priv_compare k key < 0) map,
      find_opt key map,
      filter (fun k _ -> priv_compare k key > 0) map )

  let equal same a b =
    List.equal (fun (k, x) (l, y) -> priv_compare k l = 0 && same x y) a.priv_bindings b.priv_bindings

  let compare order a b =
    let binding (k, x) (l, y) =
      let sign = priv_compare k l in
      if sign = 0 then order x y else sign
    in
    List.compare binding a.priv_bindings b.priv_bindings

  let to_seq map = List.to_seq map.priv_bindings
  let to_rev_seq map = List.to_seq (List.rev map.priv_bindings)
  let to_seq_from key map = to_seq (filter (fun k _ -> priv_compare k key >= 0) map)
  let add_seq seq map = Seq.fold_left (fun map (key, value) -> add key value map) map seq
  let of_seq seq = add_seq seq empty
  let of_list pairs = List.fold_left (fun map (key, value) -> add key value map) empty pairs
  [@@skolem.later]
  let mapi f map = { priv_bindings = List.map (fun (key, value) -> (key, f key value)) map.priv_bindings }
  let map f map = mapi (fun _ value -> f value) map

  external merge : (key -> 'a option -> 'b option -> 'c option) -> 'a t -> 'b t -> 'c t = "%skolem.unsupported"
  external union : (key -> 'a -> 'a -> 'a option) -> 'a t -> 'a t -> 'a t = "%skolem.unsupported"
  external for_all : (key -> 'a -> bool) -> 'a t -> bool = "%skolem.unsupported"
  external exists : (key -> 'a -> bool) -> 'a t -> bool = "%skolem.unsupported"
  external find_first : (key -> bool) -> 'a t -> key * 'a = "%skolem.unsupported"
  external find_first_opt : (key -> bool) -> 'a t -> (key * 'a) option = "%skolem.unsupported"
  external find_last : (key -> bool) -> 'a t -> key * 'a = "%skolem.unsupported"
  external find_last_opt : (key -> bool) -> 'a t -> (key * 'a) option = "%skolem.unsupported"
end
