"""What figures are made of, and how they become files. Each command draws its own with these."""
