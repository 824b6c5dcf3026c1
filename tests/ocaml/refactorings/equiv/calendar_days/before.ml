let is_leap year =
  if year mod 400 = 0 then true
  else if year mod 100 = 0 then false
  else year mod 4 = 0

let days_in_month ~year ~month =
  if month < 1 || month > 12 then invalid_arg "month"
  else if month = 2 then (if is_leap year then 29 else 28)
  else if month = 4 || month = 6 || month = 9 || month = 11 then 30
  else 31

let next_day (year, month, day) =
  if day < days_in_month ~year ~month then (year, month, day + 1)
  else if month < 12 then (year, month + 1, 1)
  else (year + 1, 1, 1)
