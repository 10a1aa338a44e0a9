-- Integers and floats together: a series, Newton's method, and sums over a list of both.

local function term(n)
  if n % 2 == 1 then return -4.0 / (n * 2 + 1) end
  return 4.0 / (n * 2 + 1)
end

local function root(n)
  local x = 1
  for _ = 1, 12 do x = (x + n / x) / 2.0 end
  return x
end

local function show(x) print(string.format("%d", math.floor(x))) end

local sum = 0
for n = 0, 3999999 do sum = sum + term(n) end
show(sum * 1000000)

sum = 0
for n = 300000, 1, -1 do sum = sum + root(n) end
show(sum)

local values = {1, 2.5, 3, 4.25, 5, 6, 7.75, 8, 9.5, 10}
sum = 0
for _ = 1, 400000 do
  for i = 1, #values do sum = sum + values[i] * values[i] end
end
show(sum)
