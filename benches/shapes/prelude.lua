-- Ranges, reversal, zipping, sums, sorting, primes and divisors.

local function prime(n)
  if n < 2 then return false end
  local d = 2
  while d * d <= n do
    if n % d == 0 then return false end
    d = d + 1
  end
  return true
end

local function gcd(a, b) while b ~= 0 do a, b = b, a % b end return a end

local function round(n)
  local range, reversed, pairs, products, sorted = {}, {}, {}, {}, {}
  for i = 1, n do range[i] = i end
  for i = 1, n do reversed[i] = range[n + 1 - i] end
  for i = 1, n do pairs[i] = {range[i], reversed[i]} end
  for i = 1, n do products[i] = pairs[i][1] * pairs[i][2] % 101 end
  for i = 1, n do sorted[i] = products[i] end
  table.sort(sorted)
  local sum = 0
  for i = 1, n do sum = sum + sorted[i] * sorted[i] end
  for i = 1, n do if prime(products[i]) then sum = sum + gcd(products[i], 360) end end
  return sum
end

local sum = 0
for n = 6000, 1, -1 do sum = sum + round(n % 100 + 100) end
print(string.format("%d", sum))
