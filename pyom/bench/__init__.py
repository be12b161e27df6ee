"""`pyom bench`: speed, memory and scaling, each measured in processes of its own."""
