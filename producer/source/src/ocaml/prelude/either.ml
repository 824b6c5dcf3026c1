type ('a, 'b) t = Left of 'a | Right of 'b

let left x = Left x
let right y = Right y
let is_left side = match side with Right _ -> false | Left _ -> true
let is_right side = match side with Right _ -> true | Left _ -> false
let find_left side = match side with Right _ -> None | Left x -> Some x
let find_right side = match side with Right y -> Some y | Left _ -> None
let map_left f side = match side with Right y -> Right y | Left x -> Left (f x)
let map_right f side = match side with Right y -> Right (f y) | Left x -> Left x
let map ~left ~right side = match side with Right y -> Right (right y) | Left x -> Left (left x)
let fold ~left ~right side = match side with Right y -> right y | Left x -> left x
let iter ~left ~right side : unit = match side with Right y -> right y | Left x -> left x
let for_all ~left ~right side : bool = match side with Right y -> right y | Left x -> left x

let equal ~left ~right a b =
  match a with
  | Left x -> ( match b with Left y -> left x y | Right _ -> false)
  | Right x -> ( match b with Left _ -> false | Right y -> right x y)

let compare ~left ~right a b =
  match a with
  | Left x -> ( match b with Left y -> left x y | Right _ -> -1)
  | Right x -> ( match b with Left _ -> 1 | Right y -> right x y)
