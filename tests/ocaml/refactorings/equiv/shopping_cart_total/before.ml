type line = { sku : int; cents : int }
type t = line list

let empty = []

let add cart ~sku ~cents =
  if cents < 0 then invalid_arg "negative price";
  { sku; cents } :: cart

let remove_last = function [] -> [] | _ :: rest -> rest

let rec total = function
  | [] -> 0
  | line :: rest -> line.cents + total rest

let size = List.length
let skus cart = List.rev_map (fun line -> line.sku) cart
