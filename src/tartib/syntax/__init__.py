"""Operations on trees."""
