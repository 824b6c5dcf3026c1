let is_leap year = year mod 4 = 0 && (year mod 100 <> 0 || year mod 400 = 0)

let days_in_month ~year ~month =
  match month with
  | 2 when is_leap year -> 29
  | 2 -> 28
  | 4 | 6 | 9 | 11 -> 30
  | 1 | 3 | 5 | 7 | 8 | 10 | 12 -> 31
  | _ -> invalid_arg "month"

let next_day (year, month, day) =
  let last = days_in_month ~year ~month in
  match day >= last, month with
  | false, _ -> (year, month, succ day)
  | true, 12 -> (succ year, 1, 1)
  | true, _ -> (year, succ month, 1)
