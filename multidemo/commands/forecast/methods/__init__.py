"""The methods of forecasting, and the choice of one to suit the tables."""
