(* A set is its elements in rising order, on the same terms as a map: see map.ml. *)

module type OrderedType = Map.OrderedType

module type S = sig
  type elt
  type t
  val empty : t
  val is_empty : t -> bool
  val mem : elt -> t -> bool
  val add : elt -> t -> t
  val singleton : elt -> t
  val remove : elt -> t -> t
  val union : t -> t -> t
  val inter : t -> t -> t
  val disjoint : t -> t -> bool
  val diff : t -> t -> t
  val compare : t -> t -> int
  val equal : t -> t -> bool
  val subset : t -> t -> bool
  val iter : (elt -> unit) -> t -> unit
  val map : (elt -> elt) -> t -> t
  val fold : (elt -> 'a -> 'a) -> t -> 'a -> 'a
  val for_all : (elt -> bool) -> t -> bool
  val exists : (elt -> bool) -> t -> bool
  val filter : (elt -> bool) -> t -> t
  val filter_map : (elt -> elt option) -> t -> t
  val partition : (elt -> bool) -> t -> t * t
  val cardinal : t -> int
  val elements : t -> elt list
  val min_elt : t -> elt
  val min_elt_opt : t -> elt option
  val max_elt : t -> elt
  val max_elt_opt : t -> elt option
  val choose : t -> elt
  val choose_opt : t -> elt option
  val split : elt -> t -> t * bool * t
  val find : elt -> t -> elt
  val find_opt : elt -> t -> elt option
  val find_first : (elt -> bool) -> t -> elt
  val find_first_opt : (elt -> bool) -> t -> elt option
  val find_last : (elt -> bool) -> t -> elt
  val find_last_opt : (elt -> bool) -> t -> elt option
  val of_list : elt list -> t
  val to_seq_from : elt -> t -> elt Seq.t
  val to_seq : t -> elt Seq.t
  val to_rev_seq : t -> elt Seq.t
  val add_seq : elt Seq.t -> t -> t
  val of_seq : elt Seq.t -> t
end

module Make (Element : OrderedType) = struct
  let priv_argument = Element.compare
  type elt = Element.t
  type t = { priv_elements : elt list } [@@skolem.hidden]

  let priv_compare (a : elt) b = priv_order Element.compare a b

  let rec priv_has x = function
    | [] -> false
    | y :: rest -> if priv_compare y x = 0 then true else priv_has x rest

  let rec priv_insert x elements =
    match elements with
    | [] -> [ x ]
    | y :: rest ->
        let sign = priv_compare x y in
        if sign < 0 then x :: elements else if sign = 0 then elements else y :: priv_insert x rest

  let empty = { priv_elements = [] }
  let is_empty set = List.is_empty set.priv_elements
  let elements set = set.priv_elements
  let to_list set = set.priv_elements [@@skolem.later]
  let cardinal set = List.length set.priv_elements
  let singleton x = { priv_elements = [ x ] }
  let mem x set = priv_has x set.priv_elements
  let find_opt x set = if mem x set then Some x else None
  let find x set = priv_or_not_found (find_opt x set)
  let add x set = { priv_elements = priv_insert x set.priv_elements }
  let filter keep set = { priv_elements = List.filter keep set.priv_elements }
  let remove x set = filter (fun y -> priv_compare y x <> 0) set
  let iter f set = List.iter f set.priv_elements
  let fold f set state = List.fold_left (fun state x -> f x state) state set.priv_elements
  let union a b = fold add b a
  let inter a b = filter (fun x -> mem x b) a
  let diff a b = filter (fun x -> not (mem x b)) a
  let subset a b = List.for_all (fun x -> mem x b) a.priv_elements
  let disjoint a b = is_empty (inter a b)
  let compare a b = List.compare priv_compare a.priv_elements b.priv_elements
  let equal a b = List.equal (fun x y -> priv_compare x y = 0) a.priv_elements b.priv_elements
  let of_list xs = List.fold_left (fun set x -> add x set) empty xs
  let map f set = of_list (List.map f set.priv_elements)
  let filter_map f set = of_list (List.filter_map f set.priv_elements)

  let partition test set =
    let yes, no = List.partition test set.priv_elements in
    ({ priv_elements = yes }, { priv_elements = no })

  let min_elt_opt set = List.priv_at set.priv_elements 0
  let max_elt_opt set = List.priv_at (List.rev set.priv_elements) 0
  let min_elt set = priv_or_not_found (min_elt_opt set)
  let max_elt set = priv_or_not_found (max_elt_opt set)
  let choose_opt set = min_elt_opt set
  let choose set = min_elt set

  let split x set =
    (filter (fun y -> priv_compare y x < 0) set, mem x set, filter (fun y -> priv_compare y x > 0) set)

  let to_seq set = List.to_seq set.priv_elements
  let to_rev_seq set = List.to_seq (List.rev set.priv_elements)
  let to_seq_from x set = to_seq (filter (fun y -> priv_compare y x >= 0) set)
  let add_seq seq set = Seq.fold_left (fun set x -> add x set) set seq
  let of_seq seq = add_seq seq empty

  external for_all : (elt -> bool) -> t -> bool = "%skolem.unsupported"
  external exists : (elt -> bool) -> t -> bool = "%skolem.unsupported"
  external find_first : (elt -> bool) -> t -> elt = "%skolem.unsupported"
  external find_first_opt : (elt -> bool) -> t -> elt option = "%skolem.unsupported"
  external find_last : (elt -> bool) -> t -> elt = "%skolem.unsupported"
  external find_last_opt : (elt -> bool) -> t -> elt option = "%skolem.unsupported"
end
