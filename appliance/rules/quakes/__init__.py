"""What JMA's telegrams say, and what a receiving terminal does about them."""
