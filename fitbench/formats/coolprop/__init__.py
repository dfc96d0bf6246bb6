"""The fluid files of CoolProp and teqp."""
