local floor, total, x, y, z = math.floor, 0, 1.0, 1.0, 1.0
for _ = 1, 5000000 do
  x, y, z = x + (y - x) * 10.0 * 0.001, y + (x * (28.0 - z) - y) * 0.001, z + (x * y - z * 2.5) * 0.001
  total = total + floor(z)
end
print(string.format("%d", total))
